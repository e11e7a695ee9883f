"""What is typed into the tabs that plan, compare and model."""

from dataclasses import dataclass, replace
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.engine.settings import checked_count, checked_number
from simdash.plots.view import View


@dataclass(frozen=True)
class Questions:
    """What the tabs that plan, compare and model are asked."""

    mcse: float | None = None
    #: Two methods to tell apart, each as its levels.
    methods: tuple[tuple[Any, ...], ...] = ()
    difference: float | None = None
    #: Those of the head to head.
    pair: tuple[tuple[Any, ...], ...] = ()
    along: Any = None
    power: float = 0.8
    order: int = 2
    regression_order: int = 1
    degree: int = 1
    weighted: bool = False
    transform: str = "none"
    #: For the overview: the user's own method, and those that are only benchmarks.
    focus: tuple[Any, ...] = ()
    benchmarks: tuple[tuple[Any, ...], ...] = ()

    @classmethod
    def of(cls, /, **given: Any) -> "Questions":
        """From typed or saved values, each checked. None stands for the default."""
        asked = cls(**{name: value for name, value in given.items() if value is not None})
        View.of(order=asked.order, degree=asked.degree, weighted=asked.weighted, transform=asked.transform)
        checked_count("order", asked.regression_order, 1)
        checked_number("The power", asked.power, 0, 1)
        for name, size in (("The MCSE", asked.mcse), ("The difference", asked.difference)):
            if size is not None:
                checked_number(name, size, 0)
        return replace(
            asked,
            methods=tuple(map(as_tuple, asked.methods[:2])) if len(asked.methods) > 1 else (),
            pair=tuple(map(as_tuple, asked.pair[:2])) if len(asked.pair) > 1 else (),
            along=plain(asked.along),
            focus=as_tuple(asked.focus),
            benchmarks=tuple(map(as_tuple, as_tuple(asked.benchmarks))),
        )

    def keywords(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as `of` takes them."""
        return {name: value for name, value in vars(self).items() if value != getattr(Questions, name)}
