"""What a plot shows: one frozen, JSON-ready value."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from simdash import limits
from simdash.analysis.filtering import as_filters
from simdash.analysis.regression import TRANSFORMS
from simdash.common.levels import as_tuple, plain
from simdash.engine.settings import checked_choice, checked_count, checked_flag, checked_number
from simdash.errors import SimdashError, unknown
from simdash.style.style import Levels, Names, Style, checked_text, levels_as_keyword, normal_levels, normal_names

CHANNELS = ("x", "y", "color", "style", "row", "col")
#: What a plot of replicates can show, besides the scores.
QUANTITIES = ("estimate", "error", "se")
CHOICES = {
    "bars": ("interval", "mcse", "none"),
    "versus": ("none", "difference", "ratio"),
    "hypothesis": ("any", "null", "alternative"),
    "transform": TRANSFORMS,
    "form": ("histogram", "ridgeline", "qq"),
    "points": ("auto", "all", "outliers", "none"),
    "legend": ("top", "bottom", "right", "none"),
}

#: The columns on a channel. None until `arrange` has chosen them.
Channel = tuple[Any, ...] | None
#: The two ends of an axis. One that is None follows the marks.
Ends = tuple[float | None, float | None]
#: Beside True and False, `free_y` can give each row or each column of panels its own axis.
FREE_BY = ("row", "col")
_MOST_ROWS_PER_PAGE = 12
_LARGEST_LIMIT = 1e305  # so that the span of an axis is finite, also in percent
_CAME_WITH_STYLES = {"limits_of", "lines", "percent", "points", "noise", "legend", "tag", "rows_per_page"}


@dataclass(frozen=True)
class View:
    """The criteria, the kind of plot, the place of each factor and every other option of `Summary.plot`."""

    criteria: tuple[str, ...] = ()
    kind: str = "line"
    x: Channel = None
    y: Channel = None
    color: Channel = None
    style: Channel = None
    row: Channel = None
    col: Channel = None
    where: tuple[tuple[Any, tuple[Any, ...]], ...] = ()
    bars: str = "interval"
    free_y: bool | str = False
    log_x: bool = False
    log_y: bool = False
    categorical_x: bool = False
    limits: Ends | None = None
    #: Pairs of a criterion or an estimand and its own limits. A user gives them as a dictionary of `limits`.
    limits_of: tuple[tuple[Any, Ends], ...] = ()
    #: None follows the style.
    percent: bool | None = None
    lines: bool = True
    points: str = "auto"
    noise: bool = True
    legend: str = "top"
    tag: str = ""
    bands: bool = True
    common: bool = True
    smooth: bool = False
    hypothesis: str = "any"
    versus: str = "none"
    reference: tuple[Any, ...] = ()
    scale_by: Any = None
    quantity: str = "estimate"
    form: str = "histogram"
    zoom: float = 100.0
    order: int | None = None
    degree: int = 1
    weighted: bool = False
    transform: str = "none"
    target_mcse: float | None = None
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    #: As in a style, over which they win.
    names: Names = ()
    levels: Levels = ()
    #: None leaves it to the kind of plot.
    rows_per_page: int | None = None
    page: int = 1

    @classmethod
    def of(cls, /, **given: Any) -> "View":
        """From the keywords of `Summary.plot`, each checked and put into one hashable form."""
        defaults = {field.name: field.default for field in fields(cls)}
        if strangers := given.keys() - defaults.keys():
            raise unknown("plot option", next(iter(strangers)), defaults)
        if isinstance(each := given.get("limits"), Mapping):
            given |= {"limits": each.get(None), "limits_of": {key: each[key] for key in each if key is not None}}
        return cls(**{name: _normal_form(name, value, defaults[name]) for name, value in given.items()})

    def keywords(self) -> dict[str, Any]:
        """The shortest keyword arguments of `Summary.plot` that give this view."""
        changed = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }
        keywords = {name: _as_keyword(name, value) for name, value in changed.items() if name != "limits_of"}
        each = {key: list(ends) for key, ends in (*self.limits_of, (None, self.limits)) if ends}
        return keywords | ({"limits": each} if self.limits_of else {})

    @property
    def needs_styles(self) -> bool:
        """Whether it has an option that releases without styles lack."""
        return self.free_y in FREE_BY or any(getattr(self, name) != getattr(View, name) for name in _CAME_WITH_STYLES)

    @property
    def labels(self) -> list[str]:
        """The texts that the user has given it, in which maths is typeset."""
        return [self.title, self.x_label, self.y_label, self.tag, *Style(self.names, self.levels).labels]

    def on(self, *channels: str) -> tuple[Any, ...]:
        """The columns on these channels."""
        return tuple(name for channel in channels for name in getattr(self, channel) or ())


def _normal_form(name: str, value: Any, default: Any) -> Any:
    """One option's value, checked and in the form in which a `View` holds it."""
    if name in (*CHANNELS, "criteria", "reference"):
        limits.ENTRIES.check_count(len(as_tuple(value)), f"The option {name}")
        return as_tuple(value)
    if name == "where":
        return as_filters(value)
    if name == "free_y" and isinstance(value, str):
        return checked_choice("choice of free_y", value, FREE_BY)
    if name == "percent":
        return None if value is None else checked_flag(name, value)
    if name == "limits_of":
        limits.ENTRIES.check_count(len(value), "The option limits")
        each = (
            (plain(key), _normal_limits(ends)) for key, ends in (value.items() if isinstance(value, Mapping) else value)
        )
        return tuple((key, ends) for key, ends in each if ends)
    if name in ("points", "legend") and isinstance(value, bool):
        value = {"points": "all", "legend": default}[name] if value else "none"
    if name in CHOICES:
        if value is None:
            value = "none" if "none" in CHOICES[name] else default
        return checked_choice(f"choice of {name}", value, CHOICES[name])
    if name in ("names", "levels"):
        return normal_names(name, value) if name == "names" else normal_levels(name, value)
    if name in ("title", "x_label", "y_label", "tag"):
        return "" if value is None else checked_text(value)
    if name == "limits":
        return _normal_limits(value)
    if name == "zoom":
        return 100.0 if value in (None, 100) else checked_number("zoom, a percentage,", value, 0, 100)
    if name in ("order", "target_mcse", "rows_per_page") and value is None:
        return None
    if name == "target_mcse":
        return checked_number(name, value, 0)
    if name == "rows_per_page":
        return min(checked_count(name, value, 1), _MOST_ROWS_PER_PAGE)
    if name in ("page", "order", "degree"):
        return checked_count(name, value, 0 if name == "degree" else 1)
    return checked_flag(name, value) if isinstance(default, bool) else plain(value)


def _normal_limits(value: Any) -> Ends | None:
    ends = [None if end is None else checked_number("An axis limit", end) for end in as_tuple(value)]
    if all(end is None for end in ends):
        return None
    if len(ends) != 2 or (ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]):
        given = " and ".join("none" if end is None else f"{end:g}" for end in ends)
        raise SimdashError(f"The limits must be a lower and a higher number, and not {given}. Either may be left open.")
    if any(abs(end or 0) > _LARGEST_LIMIT for end in ends):
        raise SimdashError(f"An axis limit cannot lie beyond ±{_LARGEST_LIMIT:g}. It may be left open.")
    return ends[0], ends[1]


def _as_keyword(name: str, value: Any) -> Any:
    if name == "levels":
        return levels_as_keyword(value)
    if name == "where":
        return {column: list(levels) for column, levels in value}
    if name == "names":
        return dict(value)
    if isinstance(value, tuple):
        return list(value) if len(value) > 1 else next(iter(value), None)
    return value
