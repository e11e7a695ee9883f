"""Tables that already hold criteria, brought to one form."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simdash import limits
from simdash.column_names import ROW_NUMBER, is_plain_result
from simdash.common.codes import codes_of, count, crossed
from simdash.common.levels import Factor
from simdash.common.numeric import parse_numbers
from simdash.common.pandas_versions import TEXT, is_text
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError, unknown
from simdash.preparing import criterion_names as known
from simdash.preparing import patterns
from simdash.reading.text.column_types import ESCAPED

_MOST_CRITERIA, _MOST_ENTRIES = 200, 200_000
FIELDS = ["value", "mcse", "mc_lower", "mc_upper", "replicates"]
LIMITS = [("mc_lower", "mc_upper"), ("lower", "upper"), ("conf.low", "conf.high")]
#: The keywords that say where a summary's numbers and labels are.
LAYOUT_KEYWORDS = ("by", "method", "estimand", "criteria", "criterion", "value", "mcse", "replicates", "names_to")
NOT_BOTH = "Give criteria= where each criterion has a column, or criterion= and value= where each has a row, not both."
_PIVOTED = r"\s*[-−]?[\d,]*\.?\d+(?:e[-+]?\d+)?%? \(\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?%?\)\s*"
Sources = dict[tuple[str, str], Any]  # (criterion, field): the column or pattern that holds it


@dataclass(frozen=True, eq=False)
class Summarised:
    """A table of finished criteria in one form, whatever its layout was: its cells, and each criterion's numbers."""

    keys: pd.DataFrame  # a row for each cell: the estimand, factor and method columns
    estimand: Hashable
    by: tuple[Hashable, ...]
    method: tuple[Hashable, ...]
    criteria: dict[str, pd.DataFrame]  # FIELDS for each criterion, row for row with `keys`
    notes: tuple[str, ...]


def is_tidy_download(table: pd.DataFrame) -> bool:
    """Whether the table ends in the columns of simdash's own tidy export: `criterion`, then `FIELDS`."""
    return list(table.columns[-len(FIELDS) - 1 :]) == ["criterion", *FIELDS]


def refuse_pivoted(table: pd.DataFrame) -> None:
    """Refuse a table whose results are text such as "0.948 (0.007)"."""
    if any(map(is_plain_result, table.columns)):
        return
    for name, column in table.iloc[:2000].items():
        if is_text(column):
            cells = column.dropna().iloc[:200]
            rounded = cells[cells.str.fullmatch(_PIVOTED) & cells.str.contains(".", regex=False)]
            if 2 * len(rounded) > len(cells):
                raise SimdashError(
                    f"Column {name!r} has cells such as {rounded.iloc[0]!r}: rounded values with their MCSEs, "
                    "laid out for reading. Use the tidy download instead, which has one row per cell and "
                    "criterion, at full precision."
                )


def read_summary(table: pd.DataFrame, **keywords: Any) -> Summarised:
    """The cells and criteria of a summarised table. The keywords are those of `from_summary`; nothing is guessed."""
    data = unescaped(table)
    if data.empty:
        raise SimdashError("The table has no rows. Give one with a row for each cell.")
    if not data.columns.is_unique:
        twice = data.columns[data.columns.duplicated()][0]
        raise SimdashError(f"There are several columns named {twice!r}. Give each a name of its own.")
    if "criteria" in keywords and keywords.keys() & {"criterion", "value", "mcse"}:
        raise SimdashError(NOT_BOTH)
    if "criteria" not in keywords and not keywords.keys() >= {"criterion", "value"}:
        refuse_pivoted(data)
        raise SimdashError(
            "No criteria, such as bias or coverage, were recognised in the table. If it has a row for each "
            "replicate, summarize it. Otherwise name the columns that hold them."
        )
    if ROW_NUMBER not in data.columns and ROW_NUMBER in _listed(keywords.get("by")):
        data[ROW_NUMBER] = np.arange(1, len(data) + 1)
    roles = {role: _names(data, keywords.get(role)) for role in ("estimand", "by", "method")}
    if len(roles["estimand"]) > 1:
        raise SimdashError("Give one column as the estimand. The others can be factors.")
    named = [name for names in roles.values() for name in names]
    if len(set(named)) < len(named):
        raise SimdashError(f"{max(named, key=named.count)!r} has two roles. Make it a factor, method or estimand.")

    notes: list[str] = []
    is_long = "criterion" in keywords
    sources = _sources_of(data, keywords)
    if not sources:
        raise SimdashError("No criterion is given. Name at least one column that holds one.")
    rows, columns = _gather(data, sources, roles, keywords.get("names_to", "method"))
    keys = [name for names in roles.values() for name in names]
    for name in keys:
        if name not in rows.columns:
            raise SimdashError(
                f"{name!r} holds values of a criterion, so it cannot be a factor, method or estimand too."
            )
    numbers = {field: _numbers(column, sources[field], notes) for field, column in columns.items()}
    labels = _names(rows, keywords["criterion"]) if is_long else []
    used = {*keys, *labels, *(source for source in sources.values() if isinstance(source, Hashable))}
    unused = [name for name in rows.columns if name not in used]
    if is_tidy_download(data):
        for name in keys:
            rows[name] = _in_file_order(rows[name])
    cells = crossed((Factor.of(rows[name]).codes.astype(np.int64) for name in keys), len(rows))
    limits.CELLS.check(count(cells), f"A table of {count(cells):,} cells")
    _refuse_duplicates(rows, cells, [*keys, *labels], labels, unused)

    if is_long:
        found = _from_rows(rows[labels[0]], numbers, cells, notes, exact=is_tidy_download(data))
    else:
        found = {key: _frame(numbers, key, cells, slice(None), count(cells)) for key, _ in sources}
    if not is_tidy_download(data):
        percent = {key for (key, field), column in columns.items() if field == "value" and _has_percent_signs(column)}
        found = {key: _checked(key, frame, key in percent, notes) for key, frame in found.items()}
    if varying := [name for name in unused if count(codes_of(rows[name])) > 1]:
        notes.append(f"Not used: {listed(map(repr, varying), most=12)}.")
    cell_keys = rows[keys].take(np.unique(cells, return_index=True)[1]).reset_index(drop=True)
    only_estimand = next(iter(roles["estimand"]), None)
    return Summarised(cell_keys, only_estimand, tuple(roles["by"]), tuple(roles["method"]), found, tuple(notes))


def unescaped(data: pd.DataFrame) -> pd.DataFrame:
    """Without the apostrophes that keep a spreadsheet from running text in a download as a formula."""
    data = data.rename(columns=lambda name: re.sub(ESCAPED, r"\1", name) if isinstance(name, str) else name)
    for place in range(data.shape[1]):
        column = data.iloc[:, place]
        if is_text(column) and column.str.startswith("'").any():
            data.isetitem(place, column.str.replace(ESCAPED, r"\1", regex=True))
    return data.reset_index(drop=True)


def _listed(choice: Any) -> list[Hashable]:
    if choice is None:
        return []
    return list(choice) if isinstance(choice, list | tuple | pd.Index) else [choice]


def _names(data: pd.DataFrame, choice: Any) -> list[Hashable]:
    for name in _listed(choice):
        if not isinstance(name, Hashable) or name not in data.columns:
            raise unknown("column", name, data.columns)
    return _listed(choice)


def _sources_of(data: pd.DataFrame, keywords: dict[str, Any]) -> Sources:
    """Where each criterion's values, MCSEs and counts are."""
    return _row_sources(data, keywords) if "criterion" in keywords else _column_sources(data, keywords)


def _row_sources(data: pd.DataFrame, keywords: dict[str, Any]) -> Sources:
    sources: Sources = {("", field): keywords[field] for field in FIELDS if field in keywords}
    pair = next((pair for pair in LIMITS if set(pair) <= set(data.columns)), None)
    # Without MCSEs beside them, columns called lower and upper could be anything.
    if pair and (pair == LIMITS[0] or "mcse" in keywords) and not is_wide(data, keywords.get("value")):
        sources |= {("", "mc_lower"): pair[0], ("", "mc_upper"): pair[1]}
    return sources


def _column_sources(data: pd.DataFrame, keywords: dict[str, Any]) -> Sources:
    criteria = keywords.get("criteria") or {}
    if not isinstance(criteria, Mapping):
        criteria = {str(name): name for name in _names(data, criteria)}
    sources: Sources = {}
    for key, spec in criteria.items():
        parts = parts_of(key, spec)
        fields = {"replicates": keywords.get("replicates")}
        fields |= {f: part for f, part in zip(("value", "mcse", "replicates"), parts, strict=False) if part is not None}
        sources |= {(str(key), field): part for field, part in fields.items() if part is not None}
    return sources


def parts_of(key: Hashable, spec: Any) -> list[Any]:
    """Where one criterion's values are, and then its MCSEs and counts if those are given."""
    parts = list(spec) if isinstance(spec, list | tuple) else [spec]
    if not 1 <= len(parts) <= 3 or parts[0] is None:
        raise SimdashError(f"For {key!r}, give a column, or (column, MCSE column), not {spec!r}.")
    return parts


def is_wide(data: pd.DataFrame, source: Any) -> bool:
    """Whether a source is a pattern or a listing with a column for each level, and not one column."""
    return isinstance(source, Mapping | list | tuple) or (patterns.is_pattern(source) and source not in data.columns)


def _gather(
    data: pd.DataFrame, sources: Sources, roles: dict[str, list[Hashable]], names_to: str
) -> tuple[pd.DataFrame, dict[tuple[str, str], pd.Series]]:
    """The table with any methods or estimands moved from its column names to its rows, and each source."""
    wide = {field: source for field, source in sources.items() if is_wide(data, source)}
    rows, made = data, {}
    if wide:
        unpivoted = patterns.unpivot(data, wide, names_to, lone_levels=True)
        rows, made = unpivoted.kept, unpivoted.made
        for slot, name in unpivoted.slots.items():
            if slot == "estimand" and roles["estimand"]:
                raise SimdashError("The estimand is given both as a column and in a pattern. Use one of them.")
            roles[slot].append(name)
    return rows, {field: made[field] if field in made else rows[_names(rows, s)[0]] for field, s in sources.items()}


def _has_percent_signs(column: pd.Series) -> bool:
    return is_text(column) and bool(column.str.endswith("%").any())


def _in_words(source: Any) -> str:
    """A column or a pattern in quotes, or the columns that were stacked into one, as alternatives."""

    def columns(spec: Any) -> list[Any]:
        if not isinstance(spec, dict | list):
            return [spec]
        return [name for part in (spec.values() if isinstance(spec, dict) else spec) for name in columns(part)]

    return listed(map(repr, columns(source)), last="or")


def _numbers(column: pd.Series, source: Any, notes: list[str]) -> np.ndarray:
    numbers, is_text = parse_numbers(column.str.removesuffix("%") if _has_percent_signs(column) else column)
    if is_text.any():
        example = str(column[is_text].iloc[0])
        if np.isnan(numbers).all():
            refuse_pivoted(column.astype(TEXT).to_frame(str(source)))
            raise SimdashError(
                f"Column {_in_words(source)} holds text such as {example!r}. Choose a column of numbers."
            )
        entries = counted(int(is_text.sum()), "entry", "entries")
        notes.append(f"Column {_in_words(source)} has {entries} of text, such as {example!r}, read as missing.")
    return numbers


def _refuse_duplicates(
    rows: pd.DataFrame,
    cells: np.ndarray,
    keys: list[Hashable],
    labels: list[Hashable],
    unused: list[Hashable],
) -> None:
    """Refuse several rows for one cell and criterion, and name the unused columns in which they differ."""
    entries = crossed([cells, *(codes_of(rows[name]) for name in labels)], len(rows))
    if count(entries) == len(rows):
        return
    same = rows[entries == np.argmax(np.bincount(entries))]
    where = ", ".join(f"{name} = {same[name].iloc[0]}" for name in keys) or "the one cell"
    differing = sorted(
        (name for name in unused if count(codes_of(same[name])) > 1), key=lambda n: count(codes_of(rows[n]))
    )
    hint = f": they differ in {listed(map(repr, differing))}" if differing else ", or the rows may be there twice"
    raise SimdashError(
        f"There are {len(same):,} rows for {where}, where a summarised table has one. A factor may be missing{hint}."
    )


def _frame(
    numbers: dict[tuple[str, str], np.ndarray], key: str, cells: np.ndarray, rows: Any, size: int
) -> pd.DataFrame:
    filled = np.full((size, len(FIELDS)), np.nan)
    for place, field in enumerate(FIELDS):
        if (key, field) in numbers:
            filled[cells[rows], place] = numbers[key, field][rows]
    return pd.DataFrame(filled, columns=FIELDS)


def _from_rows(
    labels: pd.Series,
    numbers: dict[tuple[str, str], np.ndarray],
    cells: np.ndarray,
    notes: list[str],
    *,
    exact: bool,
) -> dict[str, pd.DataFrame]:
    """`FIELDS` for each criterion of a table that names one in each row. With `exact`, no name is translated."""
    codes, names = pd.factorize(labels)
    if (codes < 0).any():
        raise SimdashError(
            f"Column {labels.name!r} is empty in {counted(int((codes < 0).sum()), 'row')}. Name a criterion in each."
        )
    if len(names) * count(cells) > _MOST_ENTRIES and len(names) > _MOST_CRITERIA:
        raise SimdashError(
            f"Column {labels.name!r} has {len(names):,} different values, too many to be the names of criteria."
        )
    found = {str(name): _frame(numbers, "", cells, codes == code, count(cells)) for code, name in enumerate(names)}
    if exact:
        return found
    counts = [name for name in found if known.is_count(name)]
    if len(counts) == 1 and len(found) > 1 and ("", "replicates") not in numbers:
        replicates = found.pop(counts[0])["value"]
        found = {name: frame.assign(replicates=replicates) for name, frame in found.items()}
    keys = known.keys_for({name: frame["value"].to_numpy() for name, frame in found.items()}, simhelpers=False)
    if renamed := [f"{name} as {key}" for name, key in keys.items() if key != name]:
        notes.append(f"Read {listed(renamed, most=20)}.")
    return {keys[name]: frame for name, frame in found.items()}


def _checked(key: str, frame: pd.DataFrame, marked_percent: bool, notes: list[str]) -> pd.DataFrame:
    """Rates as proportions, and no impossible value."""
    if (frame["mcse"] < 0).any():
        raise SimdashError(f"The MCSE of {key!r} is negative in places. Check which column holds it.")
    values = frame["value"].dropna()
    if known.is_rate(key) and not values.between(0, 100).all():
        raise SimdashError(
            f"{key!r} runs from {values.min():g} to {values.max():g}, so it is neither a proportion nor a "
            "percentage. Check the column, or give the criterion another name."
        )
    # `power` beside `type1` keeps its own name, and is a rate all the same.
    is_named_as_rate = known.is_telling(key) and known.is_rate(known.KEYS.get(known.squeezed(key), ""))
    is_rate = known.is_rate(key) or (is_named_as_rate and values.between(0, 100).all())
    if (is_rate and (values > 1 + 1e-6).any()) or (marked_percent and (is_rate or key == "relative_bias")):
        notes.append(f"{key!r} is given in percent, and was divided by 100.")
        return frame / pd.Series({field: 1 if field == "replicates" else 100 for field in FIELDS})
    return frame


def _in_file_order(column: pd.Series) -> pd.Series:
    """A download lists levels in their order, which is lost unless they become a Categorical."""
    if not is_text(column):
        return column
    order = list(column.dropna().unique())
    if order == list(Factor.of(column).levels.dropna()):
        return column
    return column.astype(pd.CategoricalDtype(order))
