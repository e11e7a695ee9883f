"""The colour and the marker of each method, or of each family of methods."""

from collections.abc import Hashable
from typing import Any

from simdash.dashboard.fields import FULL, Color, Entry, Pick, flow, place
from simdash.dashboard.style_editor.part import MOST_ROWS, Restyle, in_row
from simdash.engine.results import Results
from simdash.plots.method_looks import looks_of
from simdash.style.style import MARKERS, Style
from simdash.workflow.style_edits import with_look

_MARKERS = {marker.replace("_", " ").capitalize(): marker for marker in MARKERS}
Meant = tuple[tuple[Hashable, Any], ...]


class MethodLooks:
    """A row for each, which shows the look that it has now, whether or not that was chosen."""

    def __init__(self, restyle: Restyle) -> None:
        self._restyle = restyle
        self._columns: tuple[Hashable, ...] = ()
        self._rows: dict[Meant, tuple[Entry, Color, Pick]] = {}
        self.scope, self._layout = Pick("Colours for", self._choose, **FULL), flow([])
        self.fields = [self.scope, self._layout]

    def show(self, results: Results) -> None:
        """A family shows the look of its first member."""
        self._results, cells, own = results, results.all_cells, results.unstyled.all_cells
        families = {f"Each {name}, in shades": (name,) for name in cells.method if len(cells.method) > 1}
        if self._columns not in families.values():
            self._columns = cells.method
        self.scope.show({"Each method": cells.method, **families}, self._columns, visible=bool(families))
        methods = cells.combinations(cells.method)[1][:MOST_ROWS] if cells.method else ()
        keys = [cells.levels_of(cell, cells.method) for cell in methods]
        looks, rows = looks_of(cells, cells.method, keys), {}
        for cell, key in zip(methods, keys, strict=True):
            meant = tuple(zip(self._columns, cells.levels_of(cell, self._columns), strict=True))
            if meant not in rows:
                label = ", ".join(own.label(cell, name) for name in self._columns)
                code, color, marker = rows[meant] = self._rows.get(meant) or self._row(meant, label)
                code.show(looks[key].color)
                color.show(looks[key].color)
                marker.show(_MARKERS, looks[key].marker)
        self._rows = rows
        place(self._layout, [field.widget for row in rows.values() for field in row])

    def _row(self, meant: Meant, label: str) -> tuple[Entry, Color, Pick]:
        def set_color(text: str) -> None:
            def change(style: Style, results: Results) -> Style:
                if color := text.strip():
                    Style.of(colors={label: color})  # so that an error names the method as this row does
                return with_look(style, "colors", results.cells.method, dict(meant), color)

            self._restyle(change)

        def set_marker(marker: str) -> None:
            self._restyle(lambda style, results: with_look(style, "markers", results.cells.method, dict(meant), marker))

        return (
            Entry(f"Colour of {label}", set_color, **in_row(90, is_first=True)),
            Color(f"Pick the colour of {label}", set_color, **in_row(52)),
            Pick(f"Marker of {label}", set_marker, **in_row(142)),
        )

    def _choose(self, columns: tuple[Hashable, ...]) -> None:
        self._columns = columns
        self.show(self._results)
