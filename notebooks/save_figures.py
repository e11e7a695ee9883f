"""Runs the notebooks beside this file, and saves them with their tables and still images: `make notebooks`.

The live outputs are left out. They are large, differ in every run, and a dashboard's is of no use without its kernel.
"""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

STILL = ("image/png", "text/plain")


def is_worth_keeping(output: NotebookNode) -> bool:
    """Progress bars, temporary paths and scripts without an image are not."""
    if output.output_type == "stream":
        return output.name == "stdout" and tempfile.gettempdir() not in output.text
    is_script = "<script" in output.data.get("text/html", "")
    return "image/png" in output.data or (output.output_type == "execute_result" and not is_script)


def save_with_figures(path: Path) -> None:
    """Run the notebook in a fresh kernel and an empty folder, and write it back."""
    notebook = nbformat.read(path, 4)
    metadata = notebook.metadata.copy()
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=folder)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.outputs = list(filter(is_worth_keeping, cell.outputs))
        for output in cell.outputs:
            if "image/png" in output.get("data", ()):
                output.data, output.metadata = {name: output.data[name] for name in STILL}, {}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for each in sorted(Path(__file__).parent.glob("*.ipynb")):
        save_with_figures(each)
        print(f"{each.name}: {each.stat().st_size // 1000} kB")
