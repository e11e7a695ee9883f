"""Claims in words. Nothing is worked out here, other than rounding."""

import numpy as np

from simdash.analysis.margins import OF_SD, margin_words
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Gain, Miss, Part, Standing
from simdash.analysis.overview.misses import MOSTLY
from simdash.analysis.overview.scope import Scope
from simdash.analysis.overview.scorecard import Column
from simdash.common.rounding import decimals_for, rounded_text
from simdash.common.wording import counted, listed

_RATE_DECIMALS = 3
_TOLD_AS_TIMES = 2
_LONGEST_HEADLINE = 100


def paper_decimals(aspect: Aspect, value: float, mcse: float) -> int:
    """As many as the MCSE supports, but no more than a paper would print."""
    if aspect.criterion.is_rate:
        return _RATE_DECIMALS
    plain, supported = (int(decimals_for(np.array([value]), np.array([each]))[0]) for each in (np.nan, mcse))
    return min(plain, supported) if mcse > 0 else plain


def number(aspect: Aspect, value: float, mcse: float = np.nan, with_mcse: bool = False) -> str:
    """'0.812', or '0.812 (MCSE 0.004)' where the MCSE shows at that precision."""
    decimals = paper_decimals(aspect, value, mcse)
    shows = with_mcse and np.isfinite(mcse) and round(mcse, decimals) > 0
    return rounded_text(value, max(decimals, 0)) + (f" (MCSE {rounded_text(mcse, max(decimals, 0))})" if shows else "")


def noun(aspect: Aspect) -> str:
    """Its label within a sentence. Abbreviations and the user's own names keep their capitals."""
    label = aspect.label
    keeps_capitals = aspect.criterion.is_own or label == aspect.key or label.startswith("Type") or label[:2].isupper()
    return label if keeps_capitals else label[0].lower() + label[1:]


def capitalised(sentence: str) -> str:
    """With a capital at its start."""
    return sentence[:1].upper() + sentence[1:]


def subject(scope: Scope, cell: int, with_estimand: bool = True) -> str:
    """'Cox', or 'Cox, for term = x1'. Empty if there is neither a method nor a second estimand."""
    estimand = scope.estimand_name(cell) if with_estimand else ""
    return ", for ".join(filter(None, [scope.name(scope.method[cell]), estimand]))


def _headed(who: str, text: str) -> str:
    return f"{who}: {text}." if who else f"{capitalised(text)}."


def fault(miss: Miss) -> str:
    """'coverage is too low', or 'the estimates are slightly biased upward'."""
    aspect, slightly = miss.aspect, "slightly " if miss.small else ""
    if aspect.is_failures:
        return "a small share of the fits fails" if slightly else "fits fail"
    if aspect.key == "bias":
        return f"the estimates are {slightly}biased {'upward' if miss.sign > 0 else 'downward'}"
    if aspect.key == "model_se_error":
        return f"the SEs are {slightly}too {'large' if miss.sign > 0 else 'small'}"
    return f"{noun(aspect)} is {slightly}too {'high' if miss.sign > 0 else 'low'}"


def place(miss: Miss) -> str:
    """' when n = 20', or ' across the design'; empty for a study of one scenario."""
    part = miss.part
    if miss.is_scattered:
        return f" in {counted(len(part.cells), 'scenario')}" + (f", mostly when {part.region}" if part.region else "")
    if part.region or len(part.cells) == 1:
        return f" when {part.region}" if part.region else ""
    return " across the design" if miss.agreeing >= MOSTLY * len(part.cells) else " on the whole"


def value_of(miss: Miss, value: float, mcse: float, with_mcse: bool = False) -> str:
    """A value of the miss's criterion, with its unit where it has one."""
    aspect, settings = miss.aspect, miss.aspect.results.origin.settings
    if aspect.key == "model_se_error":
        return f"{value:+.0f}%"
    text = number(aspect, value, mcse, with_mcse)
    if aspect.key == "bias" and settings is not None and settings.scale == "log":
        return f"{text} on the log scale, a factor of {np.exp(value):.3g}"
    return text


def worst_value(miss: Miss, with_mcse: bool = False) -> str:
    """The value in the scenario that is furthest off."""
    scores = miss.aspect.scores
    return value_of(miss, scores.value[miss.worst], scores.mcse[miss.worst], with_mcse)


def worst_in_part(miss: Miss) -> str:
    """The same among the scenarios that the miss names."""
    cell = miss.part.cells[(miss.sign * miss.aspect.miss[miss.part.cells]).argmax()]
    return value_of(miss, miss.aspect.scores.value[cell], miss.aspect.scores.mcse[cell])


def consequences(miss: Miss) -> str:
    """'coverage falls to 0.412 and Type I error rises to 0.588', of the misses that follow from this one."""

    def one(symptom: Miss) -> str:
        is_narrower = symptom.part.region != miss.part.region and symptom.worst in symptom.part.cells
        where = when(symptom.part) if is_narrower and not symptom.is_scattered and miss.aspect.key == "bias" else ""
        return f"{noun(symptom.aspect)} {'rises' if symptom.sign > 0 else 'falls'} to {worst_value(symptom)}{where}"

    return listed(map(one, miss.symptoms))


def miss_headline(scope: Scope, miss: Miss) -> str:
    """A whole short sentence."""
    untested = "" if miss.is_tested else ", by values without MCSEs"
    short, long = (_headed(subject(scope, miss.worst), fault(miss) + where + untested) for where in ("", place(miss)))
    return long if len(long) <= _LONGEST_HEADLINE else short


def miss_sentences(scope: Scope, miss: Miss) -> list[str]:
    """The first says what and where; the others give the worst scenario, the cause and what follows."""
    aspect, part, cells, count = miss.aspect, miss.part, scope.results.cells, len(miss.part.cells)
    first = f"{fault(miss)}{place(miss)}, at {value_of(miss, part.mean, part.mcse, with_mcse=True)}"
    if count > 1:
        first += " on average" if miss.is_scattered else f" on average over {counted(count, 'scenario')}"
    if target := aspect.target[part.cells].mean():
        first += f", against {'a bound of ' if scope.results.sides(aspect.key)[miss.worst] else ''}{target:.4g}"
    said = [_headed(subject(scope, miss.worst), first)]
    if not miss.is_tested:
        said.append("There are no MCSEs, so this is untested.")
    elif miss.small and not aspect.is_failures:
        said.append("That is more than Monte Carlo error, but small.")
    varying = cells.take(scope.cells_of(miss.row)).varying(cells.by)
    if count > 1 or miss.worst != part.cells[0]:
        by_chance = ", which may be chance" if miss.size < 1 <= abs(aspect.size[miss.worst]) else ""
        said.append(f"The worst is {worst_value(miss, True)}, at {cells.describe(miss.worst, varying)}{by_chance}.")
    if aspect.key == "bias" and miss.size >= 1 and np.isfinite(sds := OF_SD * abs(aspect.size[miss.furthest])):
        where = "" if miss.furthest == miss.worst else f", at {cells.describe(miss.furthest, varying)}"
        said.append(f"In SDs of the error it {'reaches' if len(varying) else 'is'} {sds:.2g}{where}.")
    if miss.elsewhere:
        said.append(f"It is also off target in {counted(miss.elsewhere, 'other scenario')}.")
    if miss.se_error is not None:
        said.append(f"The SEs are {abs(miss.se_error):.0f}% too {'large' if miss.se_error > 0 else 'small'} there.")
    if miss.symptoms:
        said.append(f"{'As a result' if aspect.key == 'bias' else 'Likewise'}, {consequences(miss)}.")
    if miss.driver is not None and len(part.factors) != 1:
        said.append(f"It depends most on {cells[miss.driver].shown_name}.")
    if miss.alike:
        others = listed((scope.estimand_name(scope.first[row]) for row in miss.alike[:4]), most=4)
        many = counted(len(miss.alike), "other estimand")
        said.append(f"It misses in this direction for {others if len(miss.alike) <= 4 else many} too.")
    return said


def amount(gain: Gain, part: Part, of_rival: bool = False, than: str = "") -> str:
    """'23% lower than that of B', or '0.041 higher': the leader against the rival, or the rival against the leader."""
    that = f" that of {than}" if than else ""
    if not gain.is_ratio:
        difference = -part.mean if of_rival else part.mean
        text = f"{number(gain.aspect, abs(difference), part.mcse)} {'higher' if difference > 0 else 'lower'}"
        return f"{text} than{that}" if than else text
    ratio = 1 / part.mean if of_rival else part.mean
    if ratio >= _TOLD_AS_TIMES:
        return f"{float(f'{ratio:.2g}'):,g} times{that or ' as high'}"
    change = 100 * abs(ratio - 1)
    text = "over 99%" if change > 99 and ratio < 1 else f"{change:.{1 if change < 0.95 else 0}f}%"
    return f"{text} {'higher' if ratio > 1 else 'lower'}{' than' if than else ''}{that}"


def when(part: Part) -> str:
    """' when n = 20', or nothing for the whole design."""
    return f" when {part.region}" if part.region else ""


def gain_headline(scope: Scope, gain: Gain) -> str:
    """A whole short sentence."""
    leader, rival = scope.name(gain.method), scope.name(gain.rival)
    if gain.is_general:
        return f"{leader} is ahead of {rival} in {noun(gain.aspect)}{', but not everywhere' if gain.behind else ''}."
    return f"Whether {leader} or {rival} is ahead in {noun(gain.aspect)} depends on the scenario."


def gain_sentences(scope: Scope, gain: Gain) -> list[str]:
    """By how much, in how many scenarios, and where it reverses."""
    aspect, count, rival = gain.aspect, len(gain.overall.cells), scope.name(gain.rival)
    part, is_rivals = (gain.ahead, False) if gain.ahead else (gain.behind, True)
    assert part is not None
    who = subject(scope, part.cells[0] if is_rivals else gain.cell, gain.is_of_one_estimand)
    other = scope.name(gain.method) if is_rivals else rival
    first = f"{noun(aspect)} is {amount(gain, part, is_rivals, other)}{when(part)}"
    if len(part.cells) > 1:
        first += f", as a {'geometric ' if gain.is_ratio else ''}mean over {counted(len(part.cells), 'scenario')}"
    elif count == 1:
        ours, theirs = (number(aspect, each, gain.overall.mcse) for each in (gain.ours, gain.theirs))
        first += f", at {theirs} against {ours}" if is_rivals else f", at {ours} against {theirs}"
    said = [_headed(who, first)]
    if gain.ahead and gain.behind:
        said.append(f"That reverses{when(gain.behind)}, where {rival}'s is {amount(gain, gain.behind, of_rival=True)}.")
    if not gain.is_tested:
        said.append("There are no MCSEs, so this is untested.")
    elif count > 1:
        wins, losses = (gain.losses, gain.wins) if is_rivals else (gain.wins, gain.losses)
        said.append(f"Head to head it wins {wins:,} of {counted(count, 'scenario')}, and loses {losses or 'none'}.")
    if gain.small and gain.is_tested:
        said.append("That is more than Monte Carlo error, but small.")
    if gain.is_where_size_held:
        said.append("Only the scenarios in which both tests are shown to hold their size are counted.")
    if gain.is_partial:
        said.append("These values are from the scenarios and replicates that both have.")
    if aspect.key in ("variance", "empirical_se") and "bias" not in scope.results.criteria:
        said.append("Without a true value, nothing shows whether that comes at the cost of bias.")
    return said


def range_of(column: Column, row: int) -> str:
    """'0.912 to 0.957'; one number if there is one."""
    aspect, low, high = column.aspect, column.low[row], column.high[row]
    if np.isnan(low):
        return "undefined"
    if aspect.is_failures and not high:
        return "0"
    own = column.scope.cells_of(row)
    mcse = aspect.scores.mcse[own][aspect.among[own]]
    if np.isnan(mcse).all() and aspect.has_target:  # a tenth of what matters is precise enough
        mcse = aspect.margin[own] / 10
    widest = max((abs(end) for end in (low, high) if np.isfinite(end)), default=0.0)
    decimals = max(paper_decimals(aspect, widest, np.fmin.reduce(mcse)), 0)
    return " to ".join(dict.fromkeys(rounded_text(end, decimals) for end in (low, high)))


def about(count: float) -> str:
    """A number of replicates, rounded up to two digits."""
    step = 10 ** max(int(np.log10(max(count, 1))) - 1, 0)
    return f"about {int(np.ceil(count / step) * step):,}"


def _all(count: int) -> str:
    return {1: "its one scenario", 2: "both scenarios"}.get(count, f"all {count:,} scenarios")


def reason(column: Column, row: int, band: str = "") -> str:
    """Why a row has its verdict. `band` is the margin in words, which is the same for every row."""
    aspect, standing = column.aspect, Standing(column.standing[row])
    values, scenarios = range_of(column, row), counted(int(column.applies[row]), "scenario")
    if aspect.lacks_the_null:
        return f"It is {values}, and nothing says in which scenarios the null is true."
    band = band or margin_words(aspect.results, aspect.key)
    if standing is Standing.HOLDS:
        return f"It is {values}, and shown to be within {band} in {_all(int(column.applies[row]))}."
    if not column.scenarios[row]:
        return "It is undefined."
    if np.isnan(aspect.margin[column.scope.cells_of(row)]).all():
        is_off = f"off target in {column.off_target[row]:,} of {scenarios}" if column.off_target[row] else "untested"
        return f"It is {values}, and {is_off}. Nothing gives the spread of the results, by which to judge its size."
    beyond = f"not within {band} in {column.beyond[row]:,} of {scenarios}"
    if standing is Standing.MISSES:
        return f"It is {values}, and {beyond}."
    if not column.tested[row]:
        described = beyond if column.beyond[row] else f"within {band}"
        return f"It is {values}, which is {described}. That is untested: it takes MCSEs, or the number of replicates."
    count = int(column.within[row])
    within = _all(count) if count == column.applies[row] else f"{count:,} of {scenarios}" if count else "no scenario"
    shown = f"shown to be within {band} in {within}"
    if standing is Standing.SMALL_MISS:
        what = "some fits fail" if aspect.is_failures else "off target by more than Monte Carlo error"
        return f"It is {values}: {what}, but nowhere shown to be far off. It is {shown}."
    if column.scenarios[row] < column.applies[row]:
        return f"It is {values} where it is defined, and {shown}."
    needed = column.needed[row]
    takes = "" if np.isnan(needed) else f" To show it throughout would take {about(needed)} replicates."
    return f"It is {values}. No miss is shown, but it is {shown}.{takes}"
