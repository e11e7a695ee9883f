"""The part of each column's name that tells it from its like, and so names its method or its estimand."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import takewhile

from simdash import column_names as names
from simdash.preparing.patterns import BOUNDARY

_ROLE_WORDS = names.PARAMETERS | names.FILLERS | {"sample"} | frozenset().union(*names.ROLE_WORDS.values())
#: Two parts are crossed if this share of their combinations is there.
_CROSSED = 0.75


def labels_of(
    columns: Sequence[Hashable], spaced: Mapping[Hashable, str], odd: frozenset[str] = frozenset()
) -> list[str]:
    """What tells the names apart: 'MLM' and 'LR' for ATE_hat_MLM and ATE_hat_LR. `odd` are further words for a role."""
    texts = [spaced.get(name, str(name)) for name in columns]
    if len(texts) < 2:
        return [""] * len(texts)
    start = _shared_end(texts, _shared_start(texts), odd, is_start=True)
    end = _shared_end(texts, _shared_start([text[::-1] for text in texts])[::-1], odd, is_start=False)
    labels = [text[start : len(text) - end] for text in texts]
    labels = [label if label.strip("_. ") else str(name) for label, name in zip(labels, columns, strict=True)]
    if any("(" in label and ")" not in label for label in labels) or len(set(labels)) < len(labels):
        return [str(name) for name in columns]
    return [label.strip("_. ()") if label.count("(") != label.count(")") else label.strip("_. ") for label in labels]


def _shared_end(texts: Sequence[str], shared: str, odd: frozenset[str], is_start: bool) -> int:
    """How much of a shared start or end is no part of the labels: up to its innermost word for a role."""
    for size in range(len(shared), 0, -1):
        places = [size if is_start else len(text) - size for text in texts]
        if all(_is_boundary(text, at) for text, at in zip(texts, places, strict=True)):
            words = names.words(shared[:size] if is_start else shared[-size:])
            if is_start and not shared[size - 1].isalnum() and words[-2:-1] and words[-1].isdigit():
                words = words[:-1]  # beta1_ols
            (innermost,) = (words[-1:] if is_start else words[:1]) or ("hat",)
            # In beta0 and b1_hat the number is part of a parameter's name.
            is_parameter = innermost in names.PARAMETERS or (innermost == "b" and len(names.words(texts[0])) > 2)
            is_indexed = is_start and shared[size - 1].isalpha() and is_parameter
            if innermost in _ROLE_WORDS | odd and not is_indexed:
                return size
    return 0


def _is_boundary(text: str, at: int) -> bool:
    around = text[at - 1 : at + 1]
    return len(around) < 2 or not around.isalnum() or re.search(BOUNDARY, around) is not None


def _shared_start(texts: Sequence[str]) -> str:
    return "".join(signs[0] for signs in takewhile(lambda signs: len(set(signs)) == 1, zip(*texts, strict=False)))


def two_parts(labels: Sequence[str]) -> list[tuple[str, str]] | None:
    """The labels cut in two, if the first parts are crossed with the second."""
    found: list[tuple[int, int, list[tuple[str, str]]]] = []
    for cut in ("_", ".", "-", " ", ""):
        for lazy in ("?", ""):
            matches = [re.fullmatch(f"(.+{lazy}){re.escape(cut) or BOUNDARY}(.+)", label) for label in labels]
            pairs = [(match[1], match[2]) for match in matches if match]
            firsts, seconds = (len({pair[side] for pair in pairs}) for side in (0, 1))
            all_are_cut = len(pairs) == len(labels) >= 2 * 2
            if all_are_cut and min(firsts, seconds) > 1 and len(pairs) >= _CROSSED * firsts * seconds:
                found.append((firsts * seconds, len(found), pairs))
    return min(found)[2] if found else None


def has_intercept(labels: Iterable[str]) -> bool:
    """Whether one of the labels is a model's intercept, which makes the others its coefficients."""
    return any(names.has_word(label, ("intercept", "cons", "const")) for label in labels)


def name_quantities(labels: Sequence[str]) -> bool:
    """Whether the labels name different things to estimate: beta and gamma, or x and the intercept."""
    words = [names.quantity_words(label) for label in labels]
    return has_intercept(labels) or (len(set(words) - {()}) > 1 and 2 * sum(map(bool, words)) > len(labels))
