"""Serves the dashboard as a page of its own."""

import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import panel as pn

from simdash.dashboard.app import Dashboard
from simdash.dashboard.connection import Greeting
from simdash.dashboard.origins import allowed_origins
from simdash.dashboard.served_page import ServedPage
from simdash.errors import SimdashError
from simdash.reading import files_under, open_run
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.sources import Source

_OPEN_TO_ALL = (
    "simdash: This server listens on every network interface, and has no login. To keep it to this computer, stop it "
    "and add: --address localhost"
)
# Without this a tablet lays the page out as for a desktop, and shrinks it.
_TEMPLATE = '{% block postamble %}<meta name="viewport" content="width=device-width, initial-scale=1">{% endblock %}'


def page(path: Path | None = None, cluster: Cluster | None = None) -> Dashboard:
    """A new dashboard for one visitor: on an example, on a file, or with a choice of the files in a folder."""
    pn.extension("tabulator")
    served = ServedPage(path, cluster, pn.state.session_args.get("view", [None])[0])
    if (connection := served.dashboard._connection) is None:
        served.start(Greeting())
    else:
        _warn_if_open_to_all()
        pn.state.curdoc.template = _TEMPLATE
        connection.reconnects, connection.on_greeting = True, served.start
        connection.on_back = served.go_back
        pn.state.on_session_destroyed(lambda _: served.leave())
    return served.dashboard


def is_open_to_all(command: Sequence[str]) -> bool:
    """Whether this is the command line of a `panel serve` that was given no address."""
    if "serve" not in command:
        return False
    program, flags = Path(command[command.index("serve") - 1]).stem, command[command.index("serve") :]
    return program in ("panel", "bokeh") and not any(flag.startswith("--add") for flag in flags)


@cache
def _warn_if_open_to_all() -> None:
    if is_open_to_all(sys.orig_argv):  # Panel replaces sys.argv while it runs the script
        print(_OPEN_TO_ALL, file=sys.stderr, flush=True)


def serve(
    path: Path | None, address: str, port: int, origins: list[str], show: bool, cluster: Cluster | None = None
) -> None:
    """Run the web server until it is stopped. `origins` are further names for it, and `show` opens a browser."""
    further = [entry for origin in origins for entry in allowed_origins(origin)]
    if path is not None:
        if path.is_dir() and not (files_under(path) or open_run(path)):
            raise SimdashError(f"There are no result files under {path}.")
        if not path.is_dir() and not cluster:
            Source.given(path).read()  # so that a bad file is reported here, and not to each visitor
    # Bokeh takes no IPv6 address as an origin, so a server on one is reached by its name.
    local = [f"{host.lower()}:{port}" for host in ("localhost", "127.0.0.1", address) if host and ":" not in host]
    try:
        # A function, so that each visitor gets a dashboard of their own.
        pn.serve(
            lambda: page(path, cluster),
            address=address,
            port=port,
            websocket_origin=[*local, *further],
            show=show,
            title="simdash",
        )
    except OSError as error:
        raise SimdashError(f"Cannot listen on {address}:{port}: {error.strerror}. Try another --port.") from None
