"""Gets Bokeh's and Panel's scripts into the page: from the Jupyter server if it has them, or else inline."""

import json
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bokeh
import panel as pn
from bokeh.util.paths import static_path
from panel.io.notebook import PYVIZ_PROXY, JupyterCommManagerBinary, nb_mime_js
from panel.io.resources import DIST_DIR
from panel.models.esm import ReactiveESM
from panel.models.tabulator import DataTabulator

from simdash.notebook import kernel

_PANEL = "extensions/panel/"


class _Loads:
    """Which outputs load the scripts: one in each run of a cell, but inline ones stand in one cell only."""

    def __init__(self) -> None:
        self._last: kernel.Run | None = None
        self._carrier: kernel.Run | None = None

    def claim(self, run: kernel.Run | None, is_inline: bool) -> bool:
        """Whether an output of this run must load them. If so, it is taken to do that."""
        if run is None or run == self._last:
            return False
        is_carried_elsewhere = self._carrier is not None and (run.cell is None or run.cell != self._carrier.cell)
        if is_inline and is_carried_elsewhere:
            return False
        self._last, self._carrier = run, run if is_inline else self._carrier
        return True


_LOADS = _Loads()


def script_tag(code: str) -> str:
    """Users' text within the code cannot end the tag."""
    code = code.replace("</", r"<\/").replace("<!--", r"<\u0021--")
    return f'<script type="application/javascript">{code}</script>'


def own_code(name: str) -> str:
    """The text of a JavaScript file in this package."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def loader() -> str:
    """The HTML that loads the scripts, for an output that is made now. It is empty if another output does that."""
    run = kernel.current_run()
    is_inline = run is None or run.cell is None or not _server_has_them()
    if not kernel.is_colab() and not _LOADS.claim(run, is_inline):
        return ""
    scripts = [{"gives": gives, "path": path} for gives, path in _paths().items()]
    if is_inline:
        scripts = [script | {"text": _text_at(script["path"])} for script in scripts]
    call = f"loadScripts({json.dumps(scripts)}, {json.dumps(bokeh.__version__)})"
    comms = f"{PYVIZ_PROXY}\nif (!window.PyViz.comm_manager) {{ {JupyterCommManagerBinary.js_manager}\n{nb_mime_js} }}"
    return script_tag(f"(() => {{ {comms}\n{own_code('scripts.js')}\n{call} }})()")


def _server_has_them() -> bool:
    """JupyterLab names the session of each kernel. If it is installed here, so is Panel's extension of it."""
    # A widget is drawn at once, and does not wait for scripts that are still being fetched.
    is_plain_jupyter = pn.config.comms == "default" and not kernel.is_colab()
    return (
        is_plain_jupyter
        and not pn.config.inline
        and "JPY_SESSION_NAME" in os.environ
        and find_spec("jupyter_server") is not None
    )


def _paths() -> dict[str, str]:
    """By the global name that each script makes, in the order in which they must run."""

    def bundled(model: Any, name: str) -> str:
        return next(
            _PANEL + url[url.index("bundled/") :].partition("?")[0]
            for url in model.__javascript__
            if name in url.rpartition("/")[2]
        )

    return {
        "Bokeh": "js/bokeh.min.js",
        "Bokeh.Widgets": "js/bokeh-widgets.min.js",
        "Bokeh.Tables": "js/bokeh-tables.min.js",
        "Bokeh.Panel": f"{_PANEL}panel.min.js",
        "importShim": bundled(ReactiveESM, "es-module-shims"),
        "luxon": bundled(DataTabulator, "luxon"),
        "Tabulator": bundled(DataTabulator, "tabulator"),
    }


def _text_at(path: str) -> str:
    file = DIST_DIR / path.removeprefix(_PANEL) if path.startswith(_PANEL) else static_path() / path
    return file.read_text(encoding="utf-8")
