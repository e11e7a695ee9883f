"""Columns whose names hold a criterion or a score together with a level, such as `bias_ols` and `bias_iv`."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import FEW_LEVELS, Table
from simdash.preparing import criterion_names as known
from simdash.preparing.patterns import BOUNDARY

Template = tuple[str, str]  # the text before and after a level
Family = dict[str, str]  # the column of each level

# rel_bias and abs_bias are two criteria, not the bias of methods "rel" and "abs".
_QUALIFIERS = re.compile(
    r"rel(ative)?|abs(olute)?|std|stand(ardi[sz]ed)?|pct|percent|se|sd|var|avg|average|lower|upper|emp|mod(el)?|min|max"
    r"|sq(uared)?|rate|ratio|prob|total|train|test|0\d+|80|9\d"
)
_SPREAD_OF = re.compile(r".+[\W_](se|sd|var|min|max|iqr|q\d+)", re.IGNORECASE)
_FILLERS = frozenset({"est", "estimate", "ci", "hat", "of", "for"})
_SEPARATORS = "_. -:"
#: One measure differs in size between methods by at most this factor.
_ALIKE = 100
_FEWEST_UNNAMED = 3


def title_of(template: Template) -> str:
    """What a family of columns measures, which is the fixed text of their names: 'bias_' -> 'bias'."""
    return "".join(template).strip(_SEPARATORS)


def criterion_title(template: Template) -> str:
    """The title without words that add nothing to a criterion: 'bias.est_' -> 'bias'."""
    words = re.split(f"[{re.escape(_SEPARATORS)}]+", title_of(template))
    plain = "_".join(word for word in words if word.lower() not in _FILLERS)
    return plain if known.is_criterion(plain) and not known.is_criterion(title_of(template)) else title_of(template)


def criterion_families(table: Table, columns: Sequence[Hashable]) -> dict[Template, Family]:
    """For each criterion with a name that we know, the column of each level; then whatever shares those levels."""
    texts = [name for name in columns if isinstance(name, str) and not known.is_mcse(name)]
    bare = {known.squeezed(name) for name in table.columns}
    families: dict[Template, Family] = defaultdict(dict)
    for name in texts:
        # `bias_mean` beside `bias_median` may be the bias of the mean as an estimator.
        if (not known.is_criterion(name) or known.squeezed(name) == "biasmean") and (cut := _criterion_cut(name)):
            families[cut[0]][cut[1]] = name
    if any(map(_are_statistics, families.values())):
        return {}
    found = dict(_without_fillers(t, f) for t, f in families.items() if known.squeezed("".join(t)) not in bare)
    found = _agreeing({template: family for template, family in found.items() if len(family) > 1})
    if not any(known.is_telling(criterion_title(template)) for template in found):
        return {}
    return found | _sharing_levels(texts, found)


def coverage_families(table: Table, columns: Sequence[Hashable]) -> dict[Template, Family]:
    """Under as vague a name as `cov_wald`, only the values suggest coverages; then whatever shares their levels."""
    found = {
        each: family
        for each, family in families_of(columns).items()
        if all(known.key_for(title_of(each), table.finite(n), simhelpers=False) == "coverage" for n in family.values())
        if not (all(map(_QUALIFIERS.fullmatch, family)) or _are_statistics(family))
    }
    return found | _sharing_levels([name for name in columns if isinstance(name, str)], found)


def _are_statistics(family: Family) -> bool:
    """`power_a_sd` beside `power_a` or `power_a_mean` is no power, so such columns keep their own names."""
    stems = {level[: found.start(1) - 1] for level in family if (found := _SPREAD_OF.fullmatch(level))}
    return any(re.sub(r"(?i)[\W_](mean|avg|median)$", "", level) in stems for level in family)


def _criterion_cut(name: str) -> tuple[Template, str] | None:
    """The longest known criterion at either end of the name, and the level that is left."""
    cuts = [
        (template, level)
        for size in range(len(name) - 1, 1, -1)
        for template, level in (((name[:size], ""), name[size:]), (("", name[-size:]), name[:-size]))
        if level[0].isalnum() and level[-1] not in _SEPARATORS and known.is_criterion("".join(template))
    ]
    if not cuts:
        return None
    # A cut between words comes first: `bucher.bias` is no "r.bias" of "buche".
    template, level = min(cuts, key=lambda cut: not _is_cut_cleanly(*cut))
    beside = names.words(level)[:1] if template[0] else names.words(level)[-1:]
    return None if any(map(_QUALIFIERS.fullmatch, [known.squeezed(level), *beside])) else (template, level)


def _without_fillers(template: Template, family: Family) -> tuple[Template, Family]:
    """'bias.' with the level 'est_ml' is 'bias.est_' with the level 'ml'."""
    starts = {re.match(f"[^\\W_]*[{re.escape(_SEPARATORS)}]?", level)[0] for level in family}  # type: ignore[index]
    start = starts.pop()
    if starts or not template[0] or start.strip(_SEPARATORS).lower() not in _FILLERS or start in family:
        return template, family
    return (template[0] + start, ""), {level.removeprefix(start): name for level, name in family.items()}


def _agreeing(families: dict[Template, Family]) -> dict[Template, Family]:
    """Every criterion should yield the same levels. One that only extends another belongs to another criterion."""
    support = Counter(level for family in families.values() for level in family)
    clean = {level for template, family in families.items() for level in family if _is_cut_cleanly(template, level)}
    kept = {}
    for template, family in families.items():
        own = {}
        for level, name in family.items():
            shorter = [level[at:] if template[0] else level[:-at] for at in range(1, len(level))]
            if _is_cut_cleanly(template, level) or clean.isdisjoint(shorter):
                own[level] = name
        # One family alone is enough only where its names are cut cleanly and leave no doubt.
        is_plain = all(_is_cut_cleanly(template, level) for level in own) and not {"mean", "median"} & own.keys()
        if len(own) > 1 and (
            max(map(support.__getitem__, own)) > 1 or (is_plain and known.is_telling(criterion_title(template)))
        ):
            kept[template] = own
    return kept


def _is_cut_cleanly(template: Template, level: str) -> bool:
    joint = template[0][-1] + level[0] if template[0] else level[-1] + template[1][0]
    return not joint.isalnum() or re.search(BOUNDARY, joint) is not None


def _sharing_levels(columns: Sequence[str], families: dict[Template, Family]) -> dict[Template, Family]:
    """The other columns that have the same levels at the same end of their names."""
    levels = {level for family in families.values() for level in family}
    taken = {name for family in families.values() for name in family.values()}
    level_last = any(not after for _, after in families)
    others: dict[Template, Family] = defaultdict(dict)
    for name in columns:
        ends = [name[at:] if level_last else name[:-at] for at in range(1, len(name))]
        if name not in taken and (level := next((end for end in ends if end in levels), None)):
            others[(name.removesuffix(level), "") if level_last else ("", name.removeprefix(level))][level] = name
    return {template: family for template, family in others.items() if len(family) > 1 and template not in families}


def _cuts(name: str) -> Iterator[tuple[Template, str]]:
    """Each way to see the name as a level after or before some fixed text."""
    for found in re.finditer(rf"[{re.escape(_SEPARATORS)}]+|{BOUNDARY}", name):
        if found.start() > 0 and found.end() < len(name):
            yield (name[: found.end()], ""), name[found.end() :]
            yield ("", name[found.start() :]), name[: found.start()]


def families_of(columns: Sequence[Hashable]) -> dict[Template, Family]:
    """Every set of columns whose names are the same but for their start, or their end."""
    families: dict[Template, Family] = defaultdict(dict)
    for name in (name for name in columns if isinstance(name, str)):
        for template, level in _cuts(name):
            families[template][level] = name
    return {template: family for template, family in families.items() if len(family) > 1}


def _are_levels(family: Family) -> bool:
    """Whether these could name methods, as opposed to kinds of a measure."""
    return not any(
        _QUALIFIERS.fullmatch(known.squeezed(level))
        or known.is_criterion(level)
        or names.is_score(level)
        or names.is_cost(level)
        for level in family
    )


def says_what_it_measures(name: Hashable) -> bool:
    """Whether some word of the name is that of a criterion, a score, a cost or a result."""
    is_named = names.is_about_the_fit(name) or names.result_role(name) is not None
    return is_named or any(known.is_criterion(word) or _QUALIFIERS.fullmatch(word) for word in names.words(name))


def score_families(table: Table, columns: Sequence[Hashable]) -> dict[Template, Family]:
    """Scores, flags and timings that have a column for each level of the largest family of scores."""
    columns = [name for name in columns if table.is_numeric(name) or table.is_yes_no(name)]
    named = {each: family for each, family in families_of(columns).items() if names.is_about_the_fit(title_of(each))}
    scores = [family for each, family in named.items() if _are_levels(family) and not names.is_cost(title_of(each))]
    largest = max(scores, key=lambda family: (len(family), -len("".join(family))), default={})
    return {each: family for each, family in named.items() if family.keys() == largest.keys()}


def method_families(table: Table, columns: Sequence[Hashable]) -> dict[Template, Family]:
    """In a summary with no criterion that we know: columns that are one measure of several methods."""
    texts = [name for name in columns if isinstance(name, str) and not names.is_cost(name)]
    families = {**families_of(texts), ("", ""): {name: name for name in texts}}
    largest = sorted(families, key=lambda template: (-len(families[template]), -len("".join(template))))
    for template in largest[:FEW_LEVELS]:
        family = families[template]
        is_named = names.are_methods(family) and len(family) > 1
        # Rates under one long heading, such as alpha.05.t and alpha.05.welch, need no other likeness.
        are_rates = all(relations.share_valid(table, name, "p_value") == 1 for name in family.values())
        is_named |= are_rates and len(family) >= _FEWEST_UNNAMED and len(names.words(title_of(template))) > 1
        has_role = any(names.result_role(level) not in (None, "p_value", "estimate") for level in family)
        if is_named and _are_levels(family) and not has_role and _are_of_one_size(table, list(family.values())):
            found = {template: family}
            if any(template):
                found |= _sharing_levels(texts, found)
            # Reshaping must not cost the table more results than it puts in order.
            if 2 * sum(map(len, found.values())) > len(texts):
                return found
    return {}


def _are_of_one_size(table: Table, columns: Sequence[str]) -> bool:
    if not all(len(table.finite(name)) for name in columns):
        return False
    sizes = [float(np.abs(table.finite(name)).mean()) for name in columns]
    return max(sizes) <= _ALIKE * min(sizes)
