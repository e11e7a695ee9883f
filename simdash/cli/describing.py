"""A reading in plain words."""

from simdash import column_names as names
from simdash.common.wording import listed
from simdash.guessing.draft import Draft, quoted
from simdash.roles import NO_MESSAGE, RESULT_ROLES, ROLES

_MOST_FACTORS, _MOST_CRITERIA = 12, 8


def reading_in_words(draft: Draft) -> str:
    """What a row is, what tells the cells apart, and which columns hold the results."""
    reading, numbers = draft.reading, draft.named("replicate")
    by = [
        "their place in the file" if name == names.ROW_NUMBER and name not in draft.table else repr(name)
        for name in reading.columns("by")
    ]
    row = "a part of a replicate" if reading.has("within") else "one replicate"
    start = f"Each row is {row}" + (f", numbered by {quoted(numbers)}" if numbers else "")
    sentences = ["Each row is a finished scenario" if reading.is_summary else start]
    sentences.append(f"The scenarios differ in {listed(by, most=_MOST_FACTORS)}" if by else "There is one scenario")
    for side, role in enumerate(("estimand", "method")):
        if columns := draft.named(role):
            sentences.append(f"The {role}s are in {quoted(columns)}")
        if labels := dict.fromkeys(level[side] for level in reading.levels() if level[side] is not None):
            sentences.append(f"The column names hold the {role}s {listed(labels)}")
    sentences += _criteria(draft) if reading.is_summary else _results(draft)
    return " ".join(f"{sentence}." for sentence in sentences)


def _results(draft: Draft) -> list[str]:
    reading = draft.reading
    parts = [f"the {ROLES[r].noun} in {quoted(draft.named(r))}" for r in (*RESULT_ROLES, "true") if draft.named(r)]
    said = [f"A row has {'; '.join(parts)}"] if parts else []
    if extras := [use.name or use.column for use in reading.having("extras")]:
        said.append(f"The values of {quoted(extras)} are {'also averaged' if parts else 'averaged'} over replicates")
    said += [f"{quoted(draft.named(r))} says {ROLES[r].meaning}" for r in ("covered", "rejected") if draft.named(r)]
    if columns := draft.named("converged"):
        success = reading.options.get("converged_value", "1 or true")
        success = "empty" if success == NO_MESSAGE else success
        said.append(f"A fit has converged where {quoted(columns)} is {success}, and has otherwise failed")
    if reading.options.get("scale") == "log":
        said.append("The estimates are ratios, and the SE is that of their logarithm")
    return said


def _criteria(draft: Draft) -> list[str]:
    if draft.reading.has("criterion"):
        return [
            f"Criteria are named in {quoted(draft.named('criterion'))}, with values in {quoted(draft.named('value'))}"
        ]
    keys = dict.fromkeys(use.name for use in draft.reading.having("criteria"))
    return [f"The {'criterion is' if len(keys) == 1 else 'criteria are'} {quoted(keys, _MOST_CRITERIA)}"]
