"""The private names of Panel that we use. The classes here stand between Panel's and ours, to override one each."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.custom import JSComponent
from panel.io import document as documents
from panel.io.notebook import JupyterCommManagerBinary

from simdash.private_names import Need

EDITOR = Need(
    ("panel:extension._detect_comms",), "In VS Code, run panel.extension(comms='vscode') before showing a dashboard."
)
COMMS = Need(
    ("panel:extension._loaded", "panel:extension._process_comm_msg", "panel:state._comm_manager"),
    "In a notebook, run panel.extension() before showing a dashboard.",
)
CELL_OUTPUT = Need(
    ("panel:Column._render_model", "panel:Column._render_mimebundle", "panel:state._comm_manager"),
    "A notebook shows only still images of plots and dashboards.",
)
RENDERING_HOOKS = Need(
    ("panel.viewable:Viewable._preprocessing_hooks",),
    "In a notebook, style sheets come from the internet, and an app of your own needs panel.extension('tabulator').",
)
EXTENSIONS = Need(("panel:state._extensions",), "A served app needs panel.extension('tabulator') to show tables.")
UPDATE_QUEUE = Need(
    ("panel.io.document:_dispatch_msgs", "panel.io.document:_WRITE_MSGS", "panel.io.document:_WRITE_BLOCK"),
    "An update of a served page may now and then wait for the next one.",
)
#: Each component sets these two for itself, as Panel's manual tells it to.
COMPONENT_CODE = Need(
    ("panel.custom:JSComponent._esm", "panel.custom:JSComponent._stylesheets"),
    "The drop zone, the chips, the links and the buttons that undo may not be drawn.",
)
RECEIVING = Need(
    ("panel.custom:JSComponent._handle_msg",), "Uploads, undoing, links and gestures on the plot have no effect."
)
SENDING = Need(("panel.custom:JSComponent._send_msg",), "Uploads stall, and a live page may be taken for a lost one.")
WIDGET_DOCUMENTS = Need(("panel:state._views",), "In VS Code a dashboard turns grey and takes no input.")
TEXT_UPDATES = Need(
    ("panel.pane:HTML._update", "panel.pane:HTML._transform_object"),
    "In a notebook, texts that change fetch their style sheets from the internet.",
)
EMPTY_DOWNLOADS = Need(("panel.widgets:FileDownload._sync_data",), "A download that fails also logs an error.")

#: The values of `panel.config.comms` under which Panel shows its objects as Jupyter widgets.
WIDGET_COMMS = ("vscode", "ipywidgets")


def detect_editor() -> None:
    """Set `panel.config.comms` for VS Code or Colab, as `panel.extension` would."""
    if EDITOR.is_met():
        pn.extension.instance()._detect_comms({})


def open_comms() -> None:
    """Let the outputs of a notebook talk to this kernel."""
    if not COMMS.is_met():
        return
    if not pn.extension._loaded:
        JupyterCommManagerBinary.get_client_comm(pn.extension._process_comm_msg, "hv-extension-comm")
    pn.extension._loaded, pn.state._comm_manager = True, JupyterCommManagerBinary


def cell_output(view: Any) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """The data and the metadata of an output that is connected to the kernel, without the scripts that it needs."""
    if not CELL_OUTPUT.is_met():
        return None
    document, comm = Document(), pn.state._comm_manager.get_server_comm()
    return view._render_mimebundle(view._render_model(document, comm), document, comm)


def on_rendering(hook: Callable[[Any, Any], None]) -> None:
    """Call `hook` with each Panel object and its root model, when that is made and when it gets other parts."""
    if RENDERING_HOOKS.is_met():
        pn.viewable.Viewable._preprocessing_hooks.append(hook)


def ask_for_extension(name: str) -> None:
    """A served page loads only the extensions that its own script has named. This names one more."""
    named = pn.state._extensions if EXTENSIONS.is_met() else None
    if named is not None and name not in named:
        named.append(name)


def wrap_dispatch(wrap: Callable[[Callable[[Any], Awaitable[None]]], Callable[[Any], Awaitable[None]]]) -> None:
    """Wrap the function that sends a document's queue of updates."""
    if UPDATE_QUEUE.is_met():
        documents._dispatch_msgs = wrap(documents._dispatch_msgs)


def claim_queue(document: Any) -> bool:
    """Within a wrapped dispatch: whether updates wait that nobody is sending. If so, the caller must send them."""
    is_stranded = document in documents._WRITE_MSGS and document not in documents._WRITE_BLOCK
    if is_stranded:
        documents._WRITE_BLOCK[document] = True
    return is_stranded


class Messenger(JSComponent):
    """A component that exchanges messages with its script in the browser."""

    def __init__(self, **params: Any) -> None:
        COMPONENT_CODE.is_met()
        RECEIVING.is_met()
        super().__init__(**params)

    def receive(self, message: Any) -> None:
        """Take what the script has given to `model.send_msg`."""

    def send(self, message: Any) -> None:
        """The script gets this as the event `msg:custom`."""
        if not SENDING.is_met():
            return
        is_widget = pn.config.comms in WIDGET_COMMS
        with _in_documents_of_widgets() if is_widget and WIDGET_DOCUMENTS.is_met() else nullcontext():
            self._send_msg(message)

    def _handle_msg(self, message: Any) -> None:
        self.receive(message)


@contextmanager
def _in_documents_of_widgets() -> Iterator[None]:
    """Panel notes one document for a widget, and jupyter_bokeh makes another. Only that one reaches the browser.

    It cannot be noted for good, because Panel drops the changes that it has held back in a document without a session.
    """
    views = pn.state._views
    noted = {ref: (view, root, document, comm) for ref, (view, root, document, comm) in views.items() if comm is None}
    views.update(
        {ref: (view, root, root.document or document, None) for ref, (view, root, document, _) in noted.items()}
    )
    try:
        yield
    finally:
        views.update(noted)


class TextOnlyHTML(pn.pane.HTML):
    """An update sends only the text. Panel would send the style sheets again, in a notebook as links to elsewhere."""

    priority = False

    def __init__(self, text: str, **params: Any) -> None:
        super().__init__(text, **params)
        self._sends_only_text = TEXT_UPDATES.is_met()

    def _update(self, ref: str, model: Any) -> None:
        if self._sends_only_text:
            model.text = self._transform_object(self.object)["object"]
        else:
            super()._update(ref, model)


class OptionalDownload(pn.widgets.FileDownload):
    """Its callback may give None, and then nothing is downloaded."""

    def __init__(self, **params: Any) -> None:
        EMPTY_DOWNLOADS.is_met()
        super().__init__(**params)

    def _sync_data(self, fileobj: Any) -> None:
        if fileobj is not None:
            super()._sync_data(fileobj)
