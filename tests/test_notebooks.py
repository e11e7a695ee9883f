import base64
import json
from pathlib import Path

import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One for all, since importing takes longer than most notebooks do. The tests in JupyterLab use fresh kernels."""
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)(cwd=tmp_path_factory.mktemp("notebooks"))
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


def executed(cells, kernel):
    import nbformat  # it takes seconds, which the quick tests should not pay
    from nbclient import NotebookClient

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in ("%reset -f", *cells)])
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    return [cell.outputs for cell in notebook.cells[1:]]


def has_image(outputs):
    return any("image/png" in output.get("data", ()) for output in outputs)


def test_a_plot_and_a_dashboard_are_one_output_each_with_a_still(kernel):
    """Quarto makes a subfigure of each output, and takes an image or plain text for PDF and Word."""
    explore = 'import simdash\ndashboard = simdash.explore(simdash.example("welch", replicates=20))\ndashboard'
    results = executed([explore, 'dashboard.summary.plot("width")'], kernel)
    for (output,), criterion in zip(results, ("Bias", "Interval width"), strict=True):
        assert output.data["text/plain"].startswith(criterion)
        assert base64.b64decode(output.data["image/png"]).startswith(b"\x89PNG")
        assert f'<img src="data:image/png;base64,{output.data["image/png"]}"' in output.data["text/html"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs_without_a_warning_and_is_saved_with_its_figures(path, kernel):
    saved = [cell for cell in json.loads(path.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"]
    results = executed(["".join(cell["source"]) for cell in saved], kernel)
    figures = [has_image(outputs) for outputs in results]
    assert any(figures)
    assert [has_image(cell["outputs"]) for cell in saved] == figures, "Run `make notebooks`."
    assert path.stat().st_size < 250_000
    outputs = [output for each in results for output in each]
    assert any(output.output_type == "execute_result" for output in outputs)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
