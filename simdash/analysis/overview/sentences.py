"""Claims in words. Nothing is worked out here, other than rounding."""

import numpy as np

from simdash.analysis.margins import OF_SD, margin_words
from simdash.analysis.number_texts import target_text, value_range
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import BlindSpot, Cause, Gain, Miss, Part, SeError, Standing
from simdash.analysis.overview.misses import MOSTLY
from simdash.analysis.overview.scope import Scope
from simdash.analysis.overview.scorecard import Column
from simdash.analysis.suspect_replicates import FAR_OUT_IQRS
from simdash.common.rounding import decimals_for
from simdash.common.wording import counted, listed
from simdash.engine.groups import Ints

_RATE_DECIMALS = 3
_TOLD_AS_TIMES = 2
_MOST_ESTIMANDS = 4
_LONGEST_HEADLINE = 100
_MOST_CONDITIONS_IN_BRIEF = 3
#: A bias of this share of the true value is not called slight, however wide the estimates are spread.
_NEVER_SLIGHT = 0.25
UNTESTED = " (untested, without MCSEs)"


def paper_decimals(aspect: Aspect, value: float, mcse: float) -> int:
    """As many as the MCSE supports, but no more than a paper would print."""
    if aspect.criterion.is_rate:
        return _RATE_DECIMALS
    plain, supported = (int(decimals_for(np.array([value]), np.array([each]))[0]) for each in (np.nan, mcse))
    return min(plain, supported) if mcse > 0 else plain


def number(aspect: Aspect, value: float, mcse: float = np.nan, with_mcse: bool = False) -> str:
    """'0.812', or '0.812 (MCSE 0.004)' where the MCSE shows at that precision."""
    criterion, supported = aspect.criterion, paper_decimals(aspect, value, mcse)
    decimals = supported if criterion.decimals is None else criterion.decimals + 2 * criterion.in_percent
    shows = with_mcse and np.isfinite(mcse) and round(mcse, decimals) > 0
    text, error = (criterion.text(each, max(supported, 0)) for each in (value, mcse))
    return f"{text} (MCSE {error})" if shows else text


def noun(aspect: Aspect) -> str:
    """Its label within a sentence. Abbreviations and the user's own names keep their capitals."""
    label = aspect.label
    is_users = aspect.criterion.is_own or aspect.criterion.is_renamed or label == aspect.key
    keeps_capitals = is_users or label.startswith("Type") or label[:2].isupper()
    return label if keeps_capitals else label[0].lower() + label[1:]


def capitalised(sentence: str) -> str:
    """With a capital at its start."""
    return sentence[:1].upper() + sentence[1:]


def subject(scope: Scope, cell: int, with_estimand: bool = True) -> str:
    """'Cox', or 'Cox, for term = x1'. Empty if there is neither a method nor a second estimand."""
    estimand = scope.estimand_name(cell) if with_estimand else ""
    return ", for ".join(filter(None, [scope.label(scope.method[cell]), estimand]))


def _headed(who: str, text: str) -> str:
    return f"{who}: {text}." if who else f"{capitalised(text)}."


def percent(share: float) -> str:
    """'62%', or '0.04%'; never '100%' for a little less."""
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{100 * share:,.0f}%" if abs(share) >= 0.1 else f"{100 * share:.2g}%"


def of_true_value(share: float) -> str:
    """'35% of the true value'. The direction is told with the bias."""
    return f"{100 * abs(share):,.0f}% of the true value"


def fault(miss: Miss) -> str:
    """'coverage is too low', or 'the estimates are slightly biased upward'."""
    aspect, cell = miss.aspect, miss.most_relative
    is_slight = miss.small and (cell is None or abs(aspect.relative[cell]) < _NEVER_SLIGHT)
    slightly = "slightly " if is_slight else ""
    if aspect.is_failures:
        return f"{'up to ' if len(miss.named) > 1 else ''}{value_at(miss, miss.worst_of(miss.named))} of fits fail"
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
        return f"{value:+.{aspect.criterion.decimals or 0}f}%"
    is_set_in_percent = aspect.criterion.in_percent and aspect.criterion.decimals is not None
    if aspect.is_failures and not is_set_in_percent:  # "0.12 of fits fail" would not read
        return percent(value)
    text = number(aspect, value, mcse, with_mcse)
    if aspect.key == "bias" and settings is not None and settings.scale == "log":
        return f"{text} on the log scale, a factor of {np.exp(value):.3g}"
    return text


def value_at(miss: Miss, cell: int, with_mcse: bool = False) -> str:
    """The value in one scenario."""
    return value_of(miss, miss.aspect.scores.value[cell], miss.aspect.scores.mcse[cell], with_mcse)


def _reaching(miss: Miss, cells: Ints) -> str:
    """'reaching 0.354': the worst of these scenarios."""
    worst = miss.worst_of(cells)
    share = f", or {of_true_value(miss.aspect.relative[worst])}" if miss.aspect.relative[worst] else ""
    return f"{'reaching' if len(cells) > 1 else 'at'} {value_at(miss, worst)}{share}"


def extent(miss: Miss, in_brief: bool = False) -> str:
    """' when n = 20, reaching 0.756 (and when n = 500, reaching 0.760)': each place with its own number."""
    rest, is_told = miss.rest, miss.aspect.is_failures
    said = when(miss.part, in_brief) if miss.part.region and not miss.is_scattered else place(miss)
    said += "" if is_told else f", {_reaching(miss, miss.named)}"
    if rest and miss.is_scattered:
        worst = value_at(miss, miss.worst_of(rest.cells))
        said += f"{', and up to' if is_told else ' there and'} {worst}{when(rest, in_brief=True) or ' elsewhere'}"
    elif rest:
        where = when(rest) if len(rest.factors) == 1 else f" in {counted(len(rest.cells), 'other scenario')}"
        said += f" (and{where}, {_reaching(miss, rest.cells)})"
    return said + ("" if miss.is_tested else UNTESTED)


def consequences(miss: Miss, in_brief: bool = False) -> str:
    """'coverage falls to 0.412 and Type I error rises to 0.588', of the misses that follow from this one."""

    def one(symptom: Miss) -> str:
        is_within = symptom.worst in miss.part.cells or (miss.rest is not None and symptom.worst in miss.rest.cells)
        has_own_region = symptom.part.region not in ("", miss.part.region) and symptom.worst in symptom.named
        # A second region is worth its length only if it narrows down where the bias matters.
        narrows = miss.size < 1 or set(symptom.part.cells) < set(miss.part.cells)
        is_wanted = miss.aspect.key == "bias" and (narrows or not in_brief)
        where = "" if is_within else " elsewhere"
        if has_own_region and not symptom.is_scattered and (is_wanted or not is_within):
            where = when(symptom.part)
        verb = "rises" if symptom.sign > 0 else "falls"
        return f"{noun(symptom.aspect)} {verb} to {value_at(symptom, symptom.worst)}{where}"

    return listed(map(one, miss.symptoms))


def miss_headline(scope: Scope, miss: Miss) -> str:
    """A whole short sentence."""
    untested = "" if miss.is_tested else ", by values without MCSEs"
    places = (
        " in some scenarios" if len(miss.outside) else "",
        place(miss) + (" and elsewhere" if miss.rest and not miss.is_scattered else ""),
    )
    short, long = (_headed(subject(scope, miss.worst), fault(miss) + where + untested) for where in places)
    return long if len(long) <= _LONGEST_HEADLINE else short


def miss_sentences(scope: Scope, miss: Miss) -> list[str]:
    """The first says what and where; the others give the worst scenario, the cause and what follows."""
    aspect, part, cells, count = miss.aspect, miss.part, scope.results.cells, len(miss.part.cells)
    first = fault(miss) + place(miss)
    if count > 1 or not aspect.is_failures:
        first += f", {'and' if aspect.is_failures else 'at'} {value_of(miss, part.mean, part.mcse, with_mcse=True)}"
    if count > 1:
        first += " on average" if miss.is_scattered else f" on average over {counted(count, 'scenario')}"
    if target := aspect.target[part.cells].mean():
        bound = "a bound of " if scope.results.sides(aspect.key)[miss.worst] else ""
        first += f", against {bound}{target_text(aspect.criterion, target)}"
    said = [_headed(subject(scope, miss.worst), first)]
    if not miss.is_tested:
        said.append("There are no MCSEs, so this is untested.")
    elif miss.small and not aspect.is_failures:
        beside = "" if miss.most_relative is None else " beside the SD of the errors"
        said.append(f"That is more than Monte Carlo error, but small{beside}.")
    varying = cells.take(scope.cells_of(miss.row)).varying(cells.by)

    def at(cell: int) -> str:
        return "" if cell == miss.worst else f", at {cells.describe(cell, varying)}"

    if count > 1 or miss.worst != part.cells[0]:
        by_chance = ", which may be chance" if miss.size < 1 <= abs(aspect.size[miss.worst]) else ""
        worst = value_at(miss, miss.worst, with_mcse=True)
        said.append(f"The worst is {worst}, at {cells.describe(miss.worst, varying)}{by_chance}.")
    reaches = "reaches" if varying else "is"
    if aspect.key == "bias" and miss.size >= 1 and np.isfinite(sds := OF_SD * abs(aspect.size[miss.furthest])):
        errors = "the errors that are not wild" if aspect.wild[miss.furthest] else "the errors"
        times = f"{sds:,.{1 if sds >= 1 else 2}f} times"
        said.append(f"The {noun(aspect)} {reaches} {times} the SD of {errors}{at(miss.furthest)}.")
    if (cell := miss.most_relative) is not None:
        said.append(f"It {reaches} {of_true_value(aspect.relative[cell])}{at(cell)}.")
    if miss.elsewhere:
        far = ""
        if miss.rest and not miss.is_scattered:
            some = (
                "" if len(miss.rest.cells) == miss.elsewhere else f", and beyond the margin in {len(miss.rest.cells):,}"
            )
            far = f"{some}, {_reaching(miss, miss.rest.cells)}"
        said.append(f"It is also off target in {counted(miss.elsewhere, 'other scenario')}{far}.")
    if miss.se_error is not None:
        said.append(_on_the_ses(miss.se_error, count))
    if miss.symptoms:
        said.append(f"{'As a result' if aspect.key == 'bias' else 'Likewise'}, {consequences(miss)}.")
    if miss.driver is not None and len(part.factors) != 1:
        said.append(f"It depends most on {cells.titles([miss.driver])[0]}.")
    if miss.alike:
        said.append(f"It misses in this direction for {other_estimands(scope, miss)} too.")
    return said


def other_estimands(scope: Scope, miss: Miss) -> str:
    """A miss is told for its worst estimand, which must not pass for the only one."""
    if len(miss.alike) > _MOST_ESTIMANDS:
        return counted(len(miss.alike), "other estimand")
    return listed((scope.estimand_name(scope.first[row]) for row in miss.alike), most=_MOST_ESTIMANDS)


def _on_the_ses(error: SeError, scenarios: int) -> str:
    mean, worst = (f"{abs(each):.0f}% too {'large' if each > 0 else 'small'}" for each in (error.mean, error.at_worst))
    amount = f"{mean} on average over the {scenarios:,} scenarios" if scenarios > 1 else mean
    amount += "" if worst == mean else f", and {worst} in the worst"
    if error.is_shown:
        return f"The SEs are {amount}."
    return f"The SEs seem {amount}, which would explain it but is not itself shown."


def blind_spot(spot: BlindSpot) -> str:
    """What follows the names of the methods; `{was}` and `{s}` agree with their number."""
    some = _all(spot.among) if spot.scenarios == spot.among else f"{spot.scenarios:,} of {spot.among:,} scenarios"
    where = f"when {spot.region} ({some})" if spot.region else f"in {some}"
    if spot.cause is Cause.NOT_RUN:
        return f"{{was}} not run {where}"
    if spot.cause is Cause.ABSENT_ROWS:
        return f"lack{{s}} {_absent(spot.amount, spot.scenarios)} {where}; these may have failed"
    return f"give{{s}} {_wild(spot.amount)} {where}, enough to rule the SD and the MSE"


def _absent(share: float, scenarios: int) -> str:
    return f"{'up to ' if scenarios > 1 else ''}{percent(share)} of the replicates that another method has"


def _wild(count: float) -> str:
    return f"{counted(int(count), 'wild result')} (over {FAR_OUT_IQRS} IQRs from the median)"


def amount(gain: Gain, part: Part, of_rival: bool = False, than: str = "") -> str:
    """'23% lower than that of B', or '0.041 higher': the leader against the rival, or the rival against the leader."""
    that = f" that of {than}" if than else ""
    if not gain.is_ratio:
        difference = -part.mean if of_rival else part.mean
        # "4% higher" would be read as a ratio.
        size = number(gain.aspect, abs(difference), part.mcse).replace("%", " percentage points")
        text = f"{size} {'higher' if difference > 0 else 'lower'}"
        return f"{text} than{that}" if than else text
    ratio = 1 / part.mean if of_rival else part.mean
    if ratio >= _TOLD_AS_TIMES:
        return f"{float(f'{ratio:.2g}'):,g} times{that or ' as high'}"
    change = 100 * abs(ratio - 1)
    text = "over 99%" if change > 99 and ratio < 1 else f"{change:.{1 if change < 0.95 else 0}f}%"
    return f"{text} {'higher' if ratio > 1 else 'lower'}{' than' if than else ''}{that}"


def when(part: Part, in_brief: bool = False) -> str:
    """' when n = 20', or nothing for the whole design. In brief, scenarios that take many conditions are counted."""
    if in_brief and len(part.factors) > _MOST_CONDITIONS_IN_BRIEF:
        return f" in {counted(len(part.cells), 'scenario')}"
    return f" when {part.region}" if part.region else ""


def also(gain: Gain, part: Part, of_rival: bool = False) -> str:
    """' (and 29% lower in 3 other scenarios)', so that a region does not pass for all there is."""
    further = gain.also_ahead if part is gain.ahead else gain.also_behind
    if further is None:
        return ""
    return f" (and {amount(gain, further, of_rival)} in {counted(len(further.cells), 'other scenario')})"


def means(gain: Gain) -> tuple[str, str]:
    """The leader's and the rival's."""
    mcse = gain.overall.mcse if gain.is_clear else np.nan
    may_round = gain.aspect.criterion.decimals is None
    ours, theirs = (
        f"{each:,.0f}" if may_round and abs(each) >= 1000 else number(gain.aspect, each, mcse)
        for each in (gain.ours, gain.theirs)
    )
    return ours, theirs


def gain_headline(scope: Scope, gain: Gain) -> str:
    """A whole short sentence."""
    leader, rival = scope.name(gain.method), scope.name(gain.rival)
    if gain.behind and not gain.behind.region and not gain.ahead:
        return f"{rival} is ahead of {leader} in {noun(gain.aspect)}."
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
        ours, theirs = means(gain)
        first += f", at {theirs} against {ours}" if is_rivals else f", at {ours} against {theirs}"
    said = [_headed(who, first + also(gain, part, is_rivals))]
    if gain.ahead and gain.behind:
        reversal = amount(gain, gain.behind, of_rival=True) + also(gain, gain.behind, of_rival=True)
        said.append(f"That reverses{when(gain.behind)}, where {rival}'s is {reversal}.")
    if not gain.is_tested:
        said.append("There are no MCSEs, so this is untested.")
    elif count > 1:
        wins, losses = (gain.losses, gain.wins) if is_rivals else (gain.wins, gain.losses)
        said.append(f"Head to head it wins {wins:,} of {counted(count, 'scenario')}, and loses {losses or 'none'}.")
    if gain.small and gain.is_tested:
        said.append("That is more than Monte Carlo error, but small.")
    if gain.is_where_size_held:
        said.append("Only the scenarios in which both tests are shown to hold their size are counted.")
    if gain.withheld:
        said.append(f"In {counted(gain.withheld, 'scenario')} too many fits fail for either to be given the win.")
    if gain.is_partial or gain.is_ragged:
        said.append("These values are from the scenarios and replicates that both have.")
    if aspect.key in ("variance", "empirical_se") and "bias" not in scope.results.criteria:
        said.append("Without a true value, nothing shows whether that comes at the cost of bias.")
    return said


def range_of(column: Column, row: int) -> str:
    """'0.912 to 0.957'; one number if there is one."""
    return range_in(column.aspect, column.scope.cells_of(row))


def range_in(aspect: Aspect, own: Ints) -> str:
    """The same for any cells."""
    values = np.where(aspect.among[own], aspect.scores.value[own], np.nan)
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if np.isnan(low):
        return "undefined"
    if aspect.is_failures and not high:
        return "0"
    mcse = aspect.scores.mcse[own][aspect.among[own]]
    if np.isnan(mcse).all() and aspect.has_target:  # a tenth of what matters is precise enough
        mcse = aspect.margin[own] / 10
    widest = max((abs(end) for end in (low, high) if np.isfinite(end)), default=0.0)
    decimals = max(paper_decimals(aspect, widest, np.fmin.reduce(mcse)), 0)
    return value_range(aspect.criterion, np.array([low, high]), decimals)


def about(count: float) -> str:
    """A number of replicates, rounded up to two digits."""
    step = 10 ** max(int(np.log10(max(count, 1))) - 1, 0)
    return f"about {int(np.ceil(count / step) * step):,}"


def _all(count: int) -> str:
    return {1: "its one scenario", 2: "both scenarios"}.get(count, f"all {count:,} scenarios")


def reason(column: Column, row: int, band: str = "") -> str:
    """Why a row has its verdict. `band` is the margin in words, which is the same for every row."""
    aspect, own, said = column.aspect, column.scope.cells_of(row), _grounds(column, row, band)
    if wild := aspect.wild[own].sum():
        said += f" The SD is ruled by {_wild(wild)}, so the margin is from the SD of the others."
    if absent := aspect.absent[own].max():
        said += f" It lacks {_absent(absent, len(own))}; these may have failed."
    return said


def _grounds(column: Column, row: int, band: str) -> str:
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
    if column.is_blind[row]:
        return f"It is {values}, but that cannot show it to be within {band}."
    count = int(column.within[row])
    within = _all(count) if count == column.applies[row] else f"{count:,} of {scenarios}"
    shown = f"it is shown to be within {band} in {within}" if count else f"no scenario is shown to be within {band}"
    if standing is Standing.SMALL_MISS:
        what = "some fits fail" if aspect.is_failures else "off target by more than Monte Carlo error"
        return f"It is {values}: {what}, but nowhere shown to be far off. {capitalised(shown)}."
    if column.scenarios[row] < column.applies[row]:
        return f"It is {values} where it is defined, and {shown}."
    needed = column.needed[row]
    takes = "" if np.isnan(needed) else f" To show it throughout would take {about(needed)} replicates."
    if column.beyond[row]:
        return f"It is {values}, and {beyond}, which may be chance.{takes}"
    return f"It is {values}. No miss is shown, but {shown}.{takes}"
