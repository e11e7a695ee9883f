"""Where the data come from."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import pandas as pd

from simdash.common import progress
from simdash.common.pandas_versions import snapshot
from simdash.common.wording import counted
from simdash.reading import Loaded, SeveralTables, Upload, load, resolve_under
from simdash.simulation.examples import EXAMPLES, example
from simdash.workflow.dask_reading import Cluster, read_on_dask

# Generated once per process. Each visitor gets a copy-on-write view, so nothing that can change is shared.
_generated = cache(example)


@dataclass(frozen=True, eq=False)
class Source:
    """Data that can be read, and read again: an example, a served file, an upload, or what a caller gave."""

    #: "example", "served", "upload" or "given".
    kind: str
    name: str
    #: Gives what `load` takes.
    fetch: Callable[[], Any]
    #: What generated code passes to `read`.
    paths: tuple[str, ...] = ()
    #: The cluster on which data too large for memory are kept.
    cluster: Cluster | None = None
    #: Whether a file of several tables is an error until one is chosen; else the likeliest is opened.
    asks_for_table: bool = False
    uploaded_bytes: int = 0

    @classmethod
    def example(cls, name: str) -> "Source":
        """One of the built-in studies, which is run when it is first read."""
        return cls("example", name, lambda: snapshot(_generated(name)))

    @classmethod
    def served(cls, root: Path, name: str, cluster: Cluster | None = None) -> "Source":
        """A file or folder on the server, which must lie under `root`."""
        return cls("served", name, lambda: resolve_under(root, name), (name,), cluster)

    @classmethod
    def uploaded(cls, uploads: list[Upload]) -> "Source":
        """Files that are held in memory, from a browser or from standard input."""
        names = tuple(upload.name for upload in uploads)
        return cls(
            "upload", _name_of(names), lambda: uploads, names, uploaded_bytes=sum(len(each.content) for each in uploads)
        )

    @classmethod
    def given(cls, data: Any, cluster: Cluster | None = None) -> "Source":
        """A table, a path or several paths, from Python or the command line."""
        parts = data if isinstance(data, list | tuple) else [data]
        paths = tuple(os.fspath(part) for part in parts if isinstance(part, str | os.PathLike))
        return cls(
            "given",
            _name_of(tuple(Path(path).name for path in paths)) if paths else "Your data",
            lambda: data,
            paths,
            cluster,
        )

    @property
    def title(self) -> str:
        """What the page and the report call these data."""
        if self.kind == "example":
            return f"Example: {EXAMPLES[self.name].title}"
        return "All files in the folder" if self.name in (".", "") else self.name

    @property
    def mark(self) -> dict[str, Any]:
        """What tells one upload from another with the same title, such as "4 files": their names, and their size."""
        if self.kind != "upload":
            return {}
        return {"files": f"{crc32(repr(sorted(self.paths)).encode()):08x}", "bytes": self.uploaded_bytes}

    @property
    def may_change(self) -> bool:
        """Whether it is on disk, where reading it again may give more rows."""
        return self.kind in ("served", "given") and bool(self.paths)

    def read(self, **options: Any) -> Loaded:
        """Load the table, onto Dask if it belongs there. `options` are the table, encoding and decimal mark."""

        def report(done: int, total: int) -> None:
            progress.report("Reading files", done, total)

        progress.report("Reading", 0, 0)
        content = self.fetch()
        if isinstance(content, Loaded):
            return content
        if isinstance(content, pd.DataFrame) and self.kind == "example":
            return Loaded(content)
        if on_dask := read_on_dask(content, self.cluster, options):
            return on_dask
        try:
            return load(content, progress=report, **options)
        except SeveralTables as several:
            if self.asks_for_table:
                raise
            first = load(content, progress=report, **{**options, "table": several.tables[0]})
            return replace(first, rivals=several.tables[1:])


def _name_of(names: tuple[str, ...]) -> str:
    return names[0] if len(names) == 1 else counted(len(names), "file")
