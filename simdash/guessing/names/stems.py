"""Words for a role that are joined to a name, or hidden in a number, and that only the other names bring out."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from simdash import column_names as names

# Stata's habit is to join these to a level with nothing between: estbeta, sebeta.
_STEMS = ("estimate", "est", "se", "var", "pval", "lower", "upper", "lci", "uci", "df", "true")
#: The numbers by which names give the quantiles at the ends of an interval, for each confidence level.
_QUANTILES = {
    0.99: (("0.5", "005", "0.005"), ("99.5", "995", "0.995")),
    0.95: (("2.5", "25", "025", "0.025"), ("97.5", "975", "0.975")),
    0.9: (("5", "05", "0.05"), ("95", "0.95")),
    0.8: (("10", "0.1"), ("90", "0.9")),
}
_ONE_NUMBER = re.compile(r"(\D*)(\d+(?:[._]\d+)?)(\D*)")
_QUANTILE_WORDS = ("q", "quantile", "quant", "perc", "pct", "percentile", "x", "ci")


@dataclass(frozen=True)
class _Cut:
    stem: str
    rest: str
    spaced: str


def spaced(columns: Sequence[Hashable]) -> dict[Hashable, str]:
    """Each name with its word for a role set apart: 'sebeta_1' -> 'se beta_1', where `beta_1` is a word of its own."""
    texts = {name: str(name) for name in columns}
    cuts = {name: cut for name, text in texts.items() if (cut := _cut(text))}
    whole = {text.lower() for text in texts.values()}
    estimated = [cut.rest for cut in cuts.values() if cut.stem == "est"]
    first_words = {names.words(text)[:1] for text in (*whole, *estimated)}
    stems, rests = Counter(cut.stem for cut in cuts.values()), Counter(cut.rest for cut in cuts.values())
    for name, cut in cuts.items():
        rest_recurs = cut.rest.lower() in whole or rests[cut.rest] > 1
        is_truth_of_another = cut.stem == "true" and names.words(cut.rest)[:1] in first_words
        is_one_of_several = cut.stem.startswith("est") and stems[cut.stem] > 1
        rest_is_a_parameter = cut.stem != "var" and bool(names.quantity_words(cut.rest))
        if rest_recurs or is_truth_of_another or is_one_of_several or rest_is_a_parameter:
            texts[name] = cut.spaced
    for name, text in texts.items():  # logitse_b_x beside logit_b_x
        found = re.search(r"(?<=[a-z])se(?=[_.])", text)
        if found and text[: found.start()] + text[found.end() :] in whole:
            texts[name] = f"{text[: found.start()]} {text[found.start() :]}"
    have_ses = {cut.rest for cut in cuts.values() if cut.stem == "se"}
    have_ses |= {"".join(names.subject(name)) for name in columns if names.result_role(name) == "se"} - {""}
    for name, text in list(texts.items()):  # bx beside sex
        if text[:1] == "b" and text[1:] in have_ses and names.result_role(text) is None:
            texts[name] = f"b {text[1:]}"
            texts |= {other: cut.spaced for other, cut in cuts.items() if cut.rest == text[1:]}
    return texts


def _cut(text: str) -> _Cut | None:
    if names.result_role(text) is not None or names.core(text) in (*names.METHODS, *names.ESTIMANDS):
        return None
    for stem in _STEMS:
        if text.lower().startswith(stem) and len(text) > len(stem):
            return _Cut(stem, text[len(stem) :], f"{text[: len(stem)]} {text[len(stem) :]}")
    rest = text[: -len("se")]
    return _Cut("se", rest, f"{rest} {text[len(rest) :]}") if rest and text.lower().endswith("se") else None


@dataclass(frozen=True)
class QuantilePair:
    """Two columns that are named as the quantiles at the ends of an interval, as `q5` and `q95` are."""

    lower: Hashable
    upper: Hashable
    level: float
    #: The rest of their names.
    about: str


def quantile_pairs(columns: Sequence[Hashable]) -> list[QuantilePair]:
    """The pairs among these columns whose names differ only in the two quantiles."""
    alike: dict[tuple[str, str], dict[str, Hashable]] = defaultdict(dict)
    for name in columns:
        if found := _ONE_NUMBER.fullmatch(str(name)):
            alike[found[1], found[3]][found[2].replace("_", ".")] = name
    pairs = []
    for (before, after), numbered in alike.items():
        about = " ".join(word for word in names.words(f"{before} {after}") if word not in _QUANTILE_WORDS)
        # Among x1 to x100, x5 and x95 are no limits.
        is_series = len(numbered) > 2 * len(_QUANTILES) + 1
        for level, ends in _QUANTILES.items():
            lower, upper = (next((numbered[each] for each in end if each in numbered), None) for end in ends)
            if lower is not None and upper is not None and not is_series:
                pairs.append(QuantilePair(lower, upper, level, about))
    return pairs
