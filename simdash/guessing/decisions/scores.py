"""Which further columns are averaged as they are, for which method, and with what target."""

from collections.abc import Hashable, Sequence

from simdash import column_names as names
from simdash.common.pandas_versions import TEXT
from simdash.guessing import column_kinds as kinds
from simdash.guessing.decisions import levels
from simdash.guessing.decisions.factors import factors_of_run
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.names.families import families_of, score_families, title_of
from simdash.guessing.profile.table import without
from simdash.guessing.result_columns import ResultColumns
from simdash.roles import RESULT_ROLES
from simdash.roles.reading import Use

_HIGH = frozenset({"auc", "auroc", "accuracy", "acc", "tpr", "power", "recall", "sensitivity", "specificity", "ari"})
_LOW = frozenset({"mse", "rmse", "mspe", "mae", "ise", "mise", "loss", "brier", "regret", "fdp", "fdr", "fpr"})
#: With one of these words, a name no longer says which way its score is better.
_TURNING = ("se", "sd", "var", "diff", "ratio", "neg", "minus", "true")
_ERRORS = ("bias", "error", "err")
_LARGEST_FDR = 0.3


def decide(draft: Draft) -> None:
    """Flags, remarks, timings and scores; and every other result where nothing has a role."""
    results = ResultColumns(draft)
    spare = without(draft.spare, *factors_of_run(draft.table) or ())
    has_results = draft.reading.has(*(role for role in RESULT_ROLES if role != "df"))
    columns = [name for name in spare if _is_averaged(draft, results, name, has_results)]
    if not draft.reading.has("estimate", "lower", "upper", "p_value") and draft.stated.layout != "long":
        stated = [use.column for use in draft.stated.reading.having("extras", "covered", "rejected") if use.is_labelled]
        if families := score_families(draft.table, sorted([*columns, *stated], key=draft.table.place.__getitem__)):
            groups = {
                label: [Use(family[label], "extras", name=title_of(template)) for template, family in families.items()]
                for label in next(iter(families.values()))
            }
            levels.give(draft, groups, is_named=True)
    # Even a count that never changes is one of its family.
    alike = [name for name in draft.spare if names.is_about_the_fit(name) or name in columns]
    uses = [use for use in averaged(draft, alike) if use.is_labelled or use.column in columns]
    draft.give(uses)
    draft.not_listed = () if draft.stated.is_open("extras") else tuple(uses)
    _guess_targets(draft, has_results)
    _ask_if_errors(draft)


def _ask_if_errors(draft: Draft) -> None:
    """A study may keep only each estimate's error. That is an estimate of 0, and has a bias, an SE and an MSE."""
    table = draft.table
    named = [use for use in draft.reading.having("extras") if names.has_word(use.name or use.column, _ERRORS)]
    signed = [use for use in named if use.column in table and (table.finite(use.column) < 0).any()]
    own = [use for use in signed if (use.name or use.column) == (signed[0].name or signed[0].column)]
    if own and not draft.reading.has("estimate", "true") and not draft.stated.settled & {use.column for use in own}:
        columns = [use.column for use in own]
        as_estimates = [Use(use.column, "estimate", use.level) for use in own]
        answers = [Answer.giving("No, only average it", own), Answer.giving("Yes", as_estimates, true=0)]
        why = "If so, it gives the bias, the empirical SE and the MSE."
        draft.ask(Weight.NUMBERS, columns, f"Is {quoted(columns)} the estimate minus the true value?", why, answers)


def _is_averaged(draft: Draft, results: ResultColumns, name: Hashable, has_results: bool) -> bool:
    table = draft.table
    if table.is_empty(name):
        return False
    if table.is_yes_no(name) and not (names.is_cost(name) and table.is_numeric(name)):
        return names.is_outcome(name) or not table.is_determined(name, draft.keys)
    if not table.is_numeric(name):
        return names.is_outcome(name) and bool(table.sample(name).astype(TEXT).fillna("").eq("").any())
    if not results.varies(name) or kinds.is_trace(table, name):
        return False
    is_numbering = names.is_seed(name) or names.is_replicate(name) or table.is_counter(name)
    return names.is_cost(name) or names.is_score(name) or not (has_results or is_numbering)


def averaged(draft: Draft, columns: Sequence[Hashable]) -> list[Use]:
    """These columns as further results. Those that come once for each method or estimand become one result."""
    uses: dict[Hashable, Use] = {}
    for template, family in families_of(columns).items() if draft.labels else ():
        if family.keys() == draft.labels.keys() and title_of(template) not in draft.table:
            for label, name in family.items():
                uses.setdefault(name, Use(name, "extras", draft.labels[label], title_of(template)))
    return [uses.get(name, Use(name, "extras")) for name in columns]


def _guess_targets(draft: Draft, has_results: bool) -> None:
    """Only for names that leave no doubt. A gap in a score is a failure, so beside other results it must have none."""
    table, stated = draft.table, draft.reading.options.get("targets", {})
    if not isinstance(stated, dict):
        return
    levels_of_fdr = [name for name in table.columns if names.core(name) in ("alpha", "q", "fdrlevel", "targetfdr")]
    bounds = [float(table.distinct(n)[0]) for n in levels_of_fdr if table.levels(n) == 1 and len(table.distinct(n))]
    found, gapped = {}, set()
    for use in draft.reading.having("extras"):
        name, words = use.name or use.column, set(names.words(use.name or use.column))
        if use.column not in table or bool(words & _HIGH) == bool(words & _LOW) or words.intersection(_TURNING):
            continue
        if has_results and table.data[use.column].hasnans:
            gapped.add(name)
        found[name] = "high" if words & _HIGH else "low"
        if words & {"fdp", "fdr"} and len(bounds) == 1 and 0 < bounds[0] <= _LARGEST_FDR:
            found[name] = f"<= {bounds[0]:g}"
    draft.add_targets({name: target for name, target in found.items() if name not in gapped})
