"""Whether the columns that are named as SEs, variances and limits are that, by their values."""

from dataclasses import replace

from simdash.guessing.contradictions import LOG, Contradiction, contradiction
from simdash.guessing.draft import QUANTITIES_TESTED, Answer, Draft, Weight, quoted
from simdash.roles import ROLES, UNUSED
from simdash.roles.reading import Use

_CHECKED = ("lower", "upper", "p_value", "se", "variance")


def decide(draft: Draft) -> None:
    """Drop what the values rule out, and ask where they speak against every method's column."""
    for role in _CHECKED:
        tested = [each for each in draft.quantities().values() if role in each]
        found = {each[role]: contradiction(draft.table, role, each, draft.keys) for each in tested[:QUANTITIES_TESTED]}
        for each in tested[:QUANTITIES_TESTED]:
            against = found[each[role]]
            if against and against.is_proof and against.instead != LOG:
                columns = [each[name] for name in against.roles if name in each]
                draft.take_back(use for use in draft.reading.having(*against.roles) if use.column in columns)
                draft.reasons |= dict.fromkeys(columns, against.sentence)
        # Where only some methods do badly, that is a finding.
        if found and all(found.values()) and (uses := draft.reading.having(role)):
            _settle(draft, uses, min(filter(None, found.values()), key=lambda against: against.is_proof))
    if not draft.reading.has("se", "variance"):  # they serve only an SE
        draft.take_back(use for use in draft.reading.having("df") if not use.is_labelled)


def _settle(draft: Draft, uses: tuple[Use, ...], against: Contradiction) -> None:
    columns, noun = [use.column for use in uses], ROLES[uses[0].role].noun
    if against.instead == LOG:
        if draft.is_stated("scale"):
            return
        draft.set_option("scale", LOG)
        if against.is_proof:
            draft.notes.append(
                "The estimates are taken as ratios, with the SE of their logarithms. The null value is 1."
            )
        else:
            answers = [
                Answer("Yes, ratios", {"scale": LOG}),
                Answer("No, take them as they are", {"scale": "identity"}),
            ]
            asked = f"Are the estimates ratios, with the SE of their logarithm in {quoted(columns)}?"
            draft.ask(Weight.NUMBERS, [*columns, *draft.named("estimate")], asked, against.sentence, answers)
        return
    if any(use in draft.stated.reading.uses for use in uses):
        return
    answers = [Answer.giving(f"The {noun}", uses), Answer.role("Something else, to be left out", UNUSED, *columns)]
    if against.instead:
        swapped = [replace(use, role=against.instead) for use in uses]
        answers.insert(0, Answer.giving(f"The {ROLES[against.instead].noun}", swapped))
        draft.take_back(uses)
        draft.give(swapped)
    draft.ask(Weight.NUMBERS, columns, f"What does {quoted(columns)} hold?", against.sentence, answers)
