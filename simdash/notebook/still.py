"""The still image of an output, for readers who run no scripts or have no kernel."""

import base64
import html
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Still:
    """A PNG image, with the words that stand for it."""

    png: bytes
    #: In the pixels of a page. The image has more, to be sharp in print.
    width: int
    caption: str

    @property
    def _encoded(self) -> str:
        return base64.b64encode(self.png).decode("ascii")

    @property
    def tag(self) -> str:
        """For an output's HTML, since a reader that knows HTML takes that and passes over the image beside it."""
        return (
            f'<img src="data:image/png;base64,{self._encoded}" alt="{html.escape(self.caption)}" '
            f'width="{self.width}" style="max-width: 100%; height: auto">'
        )

    @property
    def data(self) -> dict[str, Any]:
        """Its entries in an output."""
        return {"image/png": self._encoded, "text/plain": self.caption}
