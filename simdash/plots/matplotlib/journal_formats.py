"""EPS and TIFF, which some journals demand, and in which they accept nothing transparent."""

import io
import re

import numpy as np
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

_DESCRIPTION_TAG = 270
#: The label that `draw_marks` gives the shading.
_AREAS = "_areas"


def tiff_bytes(figure: Figure, dpi: float, caption: str) -> bytes:
    """In RGB, compressed without loss."""
    pixels, buffer = io.BytesIO(), io.BytesIO()
    figure.savefig(pixels, format="rgba", dpi=dpi)
    width = int(figure.get_figwidth() * dpi + 1e-8)
    image = Image.frombuffer("RGBA", (width, pixels.tell() // (4 * width)), pixels.getvalue(), "raw", "RGBA", 0, 1)
    about = {_DESCRIPTION_TAG: caption.encode()}
    image.convert("RGB").save(buffer, "tiff", compression="tiff_lzw", dpi=(dpi, dpi), tiffinfo=about)
    return buffer.getvalue()


def eps_bytes(figure: Figure, dpi: float) -> bytes:
    """Shading becomes a picture behind the lines, since bands overlap. Other faint marks get their colour on white."""
    for axes in figure.axes:
        if shading := [each.get_zorder() for each in axes.collections if each.get_label() == _AREAS]:
            axes.set_rasterization_zorder(max(shading) + 1e-3)
    for artist in figure.findobj(lambda each: isinstance(each, Collection | Patch) and each.get_label() != _AREAS):
        for part in ("facecolor", "edgecolor"):
            colors = np.array(getattr(artist, f"get_{part}")(), dtype=float)
            if colors.size and (alpha := colors[..., 3:]).min() < 1:
                opaque = np.concatenate([1 - alpha * (1 - colors[..., :3]), np.ceil(alpha)], axis=-1)
                artist.set(alpha=None, **{part: opaque})
    buffer = io.BytesIO()
    figure.savefig(buffer, format="eps", dpi=dpi)
    return re.sub(rb"%%CreationDate: .*\n", b"", buffer.getvalue(), count=1)
