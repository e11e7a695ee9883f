"""One fault is told once, by its cause: a bias, or a wrong SE, shows again in the coverage and the Type I error."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from simdash.analysis.margins import OF_SD
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Miss, SeError
from simdash.engine.groups import Floats, Ints

#: A cause must account for this share of a miss, both on average and in the worst scenario.
_ACCOUNTS_FOR = 0.5


def by_cause(misses: list[Miss], aspects: list[Aspect]) -> list[Miss]:
    """The misses of one row, with those that follow from another folded into it."""
    of_se = next((aspect for aspect in aspects if aspect.key == "model_se_error"), None)
    symptoms = sorted(filter(_is_of_inference, misses), key=lambda miss: not miss.aspect.criterion.is_coverage)
    told = {id(miss): miss for miss in misses if not _is_of_inference(miss)}
    for miss in symptoms:
        causes = [key for key, cause in told.items() if _follows_from(miss, cause)]
        if causes:
            told[causes[0]] = replace(told[causes[0]], symptoms=(*told[causes[0]].symptoms, miss))
        elif of_se is not None and _accounts_for(miss, _excess_from_se(of_se, miss)):
            error = float(np.nanmean(of_se.scores.value[miss.part.cells]))
            told = {key: each for key, each in told.items() if not (each.aspect is of_se and each.sign * error > 0)}
            is_shown = any(each.aspect is of_se and each.sign * error > 0 and each.is_tested for each in misses)
            told[id(miss)] = replace(miss, se_error=SeError(error, float(of_se.scores.value[miss.worst]), is_shown))
        else:
            told[id(miss)] = miss
    return list(told.values())


def _is_of_inference(miss: Miss) -> bool:
    return miss.aspect.key == "coverage" or miss.aspect.hypothesis == "null"


def _excess(aspect: Aspect) -> Floats:
    """Per cell, by how much the error rate is above its nominal value."""
    return (aspect.target - aspect.scores.value) * (1 if aspect.key == "coverage" else -1)


def _follows_from(miss: Miss, cause: Miss) -> bool:
    if cause.aspect.key == "coverage" and miss.aspect.hypothesis == "null":
        return cause.sign != miss.sign and _accounts_for(miss, _excess(cause.aspect))
    if cause.aspect.key == "bias":
        in_sds = np.maximum(cause.sign * cause.aspect.size, 0) * OF_SD
        return _accounts_for(miss, _normal_excess(miss.aspect, in_sds, 1.0))
    return False


def _excess_from_se(of_se: Aspect, miss: Miss) -> Floats:
    return _normal_excess(miss.aspect, 0.0, 1 + of_se.scores.value / 100)


def _normal_excess(aspect: Aspect, bias: Floats | float, se: Floats | float) -> Floats:
    """The excess that normal estimates would have, with this bias and this SE, both in SDs."""
    nominal = np.minimum(aspect.target, 1 - aspect.target)
    reach = -ndtri(nominal / 2) * se
    return ndtr(bias - reach) + ndtr(-bias - reach) - nominal


def _accounts_for(miss: Miss, expected: Floats) -> bool:
    seen = _excess(miss.aspect)

    def share(cells: Ints) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(expected[cells]) / np.sum(seen[cells]))

    worst = miss.part.cells[[np.abs(seen[miss.part.cells]).argmax()]]
    return min(share(miss.part.cells), share(worst)) >= _ACCOUNTS_FOR and not np.isnan(share(miss.part.cells))
