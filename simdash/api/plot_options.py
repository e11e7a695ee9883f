"""The keywords of `Summary.plot`, typed so that an editor completes them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypedDict

_Names = Hashable | Sequence[Hashable]


class PlotOptions(TypedDict, total=False):
    """Every field of `View` but the criteria and the kind, as a user gives it. `Summary.plot` describes each."""

    x: _Names
    y: _Names
    color: _Names
    style: _Names
    row: _Names
    col: _Names
    where: Mapping[Any, Any] | None
    bars: Literal["interval", "mcse", "none"] | None
    free_y: bool | Literal["row", "col"]
    log_x: bool
    log_y: bool
    categorical_x: bool
    limits: Sequence[float | None] | Mapping[Any, Sequence[float | None]] | None
    percent: bool | None
    lines: bool
    points: Literal["auto", "all", "outliers", "none"] | None
    noise: bool
    legend: Literal["top", "bottom", "right", "none"] | None
    tag: str | None
    bands: bool
    common: bool
    smooth: bool
    hypothesis: Literal["any", "null", "alternative"] | None
    versus: Literal["none", "difference", "ratio"] | None
    reference: _Names
    scale_by: Hashable
    #: Any other text names a score.
    quantity: Literal["estimate", "error", "se"] | str
    form: Literal["histogram", "ridgeline", "qq"] | None
    zoom: float | None
    order: int | None
    degree: int
    weighted: bool
    transform: Literal["none", "log", "logit"] | None
    target_mcse: float | None
    title: str | None
    x_label: str | None
    y_label: str | None
    names: Mapping[Any, str] | None
    levels: Mapping[Any, Sequence[Any] | Mapping[Any, str | None]] | None
    rows_per_page: int | None
    page: int
