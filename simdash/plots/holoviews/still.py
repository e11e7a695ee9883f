"""The still image of a plot, as the user has left it."""

import warnings
from typing import Any

import holoviews as hv

from simdash.errors import SimdashWarning
from simdash.notebook.still import Still
from simdash.plots.holoviews.restyled import Restyled
from simdash.plots.matplotlib.still import still_of


def still_of_plot(plot: Any) -> Still | None:
    """Sliders stand at their first values, so the plot must have been rendered. None, with a warning, if it fails."""
    try:
        has_sliders = plot.traverse(specs=[hv.HoloMap])
        drawing = Restyled(plot.map(lambda frames: frames.values()[0], [hv.HoloMap]) if has_sliders else plot)
        return still_of(drawing.scene(), drawing.paint_marks)
    except Exception as error:  # whatever the user has added, the live plot must still be shown
        warnings.warn(
            f"This plot has no still image for readers without scripts. {error}", SimdashWarning, stacklevel=2
        )
        return None
