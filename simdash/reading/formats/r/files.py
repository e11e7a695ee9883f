"""An R file as a tree of the shapes that all formats share."""

import math
import re
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from simdash.column_names import ROW_NAME, free_name
from simdash.errors import SimdashError
from simdash.reading.budget import Budget
from simdash.reading.formats.r.parsing import Parser, RObject
from simdash.reading.formats.r.streams import NA_INTEGER, AsciiStream, BinaryStream, Damaged, Stream
from simdash.reading.formats.r.vectors import ATOMIC, Vectors
from simdash.reading.shapes.nodes import DEEPEST, TOO_DEEP, Axis, Block, Frame, Group, Node, Other, nested

_WORKSPACE = re.compile(rb"RD[XAB][123]\r?\n")
_STREAM = re.compile(rb"X\n\0\0\0|B\n[\2\3]\0|B\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}")
_BYTES_PER_WORD = 40  # what Python needs to hold one
_FIGURES = frozenset({"gg", "ggplot", "trellis", "gtable", "grob", "recordedplot", "histogram", "density", "family"})
_SURROUNDINGS = frozenset({"sessionInfo", "session_info", "cluster", "packageDescription"})
_MATRIX = Other("matrix of the package Matrix")
_NO_MATRIX = "An S4 Matrix, from R's package Matrix, is not read. Convert it with as.matrix(), and save it again."


def is_r(content: bytes) -> bool:
    """Whether the uncompressed bytes start as an .RData workspace or an .rds stream does."""
    return bool(_WORKSPACE.match(content) or _STREAM.match(content))


def r_tree(content: bytes, encoding: str | None, budget: Budget, notes: list[str]) -> Node:
    """The objects of an .rds or .RData file as nodes. Objects that were appended to one file make a list."""
    workspace = _WORKSPACE.match(content)
    if workspace and b"1" in workspace[0]:
        raise SimdashError("It has the format that R gave up in 2001. Load it in R and save it again.")
    stream = _stream(content, workspace.end() if workspace else 0, budget)
    parser = Parser(stream)
    builder = _Builder(Vectors(encoding or parser.encoding or "utf-8", budget, notes))
    objects = [parser.parse()]
    while not workspace and _STREAM.match(stream.rest()):  # saveRDS to a file that was opened for appending
        stream.text(1 if isinstance(stream, AsciiStream) else 2)
        objects.append(Parser(stream).parse())
    if len(objects) > 1:
        notes.append(f"The file holds {len(objects):,} objects, one after another, which are read as a list.")
    tree = builder.node(RObject("list", objects) if len(objects) > 1 else objects[0], 0)
    if builder.has_matrix:
        if not _holds_table(tree):
            raise SimdashError(_NO_MATRIX)
        notes.append(_NO_MATRIX)
    return tree


def _holds_table(node: Node) -> bool:
    return any(map(_holds_table, node.items)) if isinstance(node, Group) else isinstance(node, Block | Frame)


def _stream(content: bytes, start: int, budget: Budget) -> Stream:
    form = content[start : start + 1]
    if form == b"A":
        budget.check(_BYTES_PER_WORD * content.count(b"\n"))
        return AsciiStream(content, start + 1)
    if content[start : start + 2] not in (b"X\n", b"B\n"):
        raise Damaged("its header is broken, as after a transfer in text mode")
    is_little = form == b"B" and content[start + 2 : start + 3] != b"\0"
    return BinaryStream(content, start + 2, "<" if is_little else ">")


class _Builder:
    """Turns parsed R objects into nodes."""

    def __init__(self, vectors: Vectors) -> None:
        self.vectors = vectors
        self.has_matrix = False

    def node(self, found: RObject | None, depth: int) -> Node:
        """An R object as a single value, a block, a group or a frame; or as `Other` if it is no data."""
        found = self.vectors.plain(found)
        if found is None:
            return None
        if found.kind in ("real", "integer", "logical") and not found.attributes and len(found.value) == 1:
            return self._single(found)
        if depth > DEEPEST:
            return TOO_DEEP
        classes = self.vectors.words(found.get("class"))
        if "try-error" in classes or "condition" in classes:
            return Other("error")
        if found.kind in ATOMIC:
            return self._block(self.vectors.column(found), found)
        if found.kind == "list":
            return self._list(found, classes, depth + 1)
        if found.kind == "pairs":  # a workspace is one
            names = tuple("".join(self.vectors.words(tag)) for tag, _ in found.value)
            pairs = [(name, item) for name, (_, item) in zip(names, found.value, strict=True) if name != ".Random.seed"]
            return Group([self.node(item, depth + 1) for _, item in pairs], tuple(name for name, _ in pairs))
        if found.kind == "S4" and not found.get("call"):
            slots = {name: slot for name, slot in (found.attributes or {}).items() if name != "class"}
            if "Dim" in slots and not slots.keys().isdisjoint({"Dimnames", "x"}):
                self.has_matrix = True
                return _MATRIX
            return Group([self.node(slot, depth + 1) for slot in slots.values()], tuple(slots))
        return Other({"S4": "model", "symbol": "expression"}.get(found.kind, found.kind))

    def _single(self, found: RObject) -> Any:
        value = found.value[0].item()
        if found.kind == "real":
            return value if value == value else math.nan
        if value == NA_INTEGER:
            return None
        return bool(value) if found.kind == "logical" else value

    def _block(self, values: Any, found: RObject) -> Node:
        axes = self._axes(found, len(values))
        if len(values) == 1 and not any(axis.labels for axis in axes):
            return values.tolist()[0]
        return Block(values, axes)

    def _axes(self, found: RObject, count: int) -> tuple[Axis, ...]:
        sizes = self.vectors.numbers(found.get("dim")).tolist() if found.get("dim") else []
        if not sizes or not all(size >= 0 and size.is_integer() for size in sizes) or math.prod(sizes) != count:
            names = self.vectors.words(found.get("names"))
            return (Axis.of(count, names),)
        dimnames = self.vectors.plain(found.get("dimnames"))
        if dimnames is None or dimnames.kind != "list" or len(dimnames.value) != len(sizes):
            return tuple(Axis(int(size)) for size in sizes)
        titles = self.vectors.words(dimnames.get("names"))
        return tuple(
            Axis.of(int(size), self.vectors.words(labels), "".join(titles[place : place + 1]))
            for place, (size, labels) in enumerate(zip(sizes, dimnames.value, strict=True))
        )

    def _list(self, found: RObject, classes: tuple[str, ...], depth: int) -> Node:
        if "data.frame" in classes:
            return self._frame(found, depth)
        if "POSIXlt" in classes:
            times = self.vectors.clock_times(found)
            return Other("malformed time") if times is None else self._block(times, RObject("list"))
        axes = self._axes(found, len(found.value))
        names = set(axes[0].labels or ())
        if {"call", "terms"} <= names or found.get("terms") or (classes and {"call", "residuals"} <= names):
            return Other("model")
        if not _FIGURES.isdisjoint(classes) or not _SURROUNDINGS.isdisjoint(classes):
            return Other(f"object of class {classes[0]}")
        return nested([self.node(item, depth) for item in found.value], axes)

    def _frame(self, found: RObject, depth: int) -> Node:
        if depth > DEEPEST:
            return TOO_DEEP
        columns = list(self._columns(found, depth))
        heights = {len(cells) for _, cells in columns if not isinstance(cells, Other)}
        if len(heights) > 1:
            return Other("data frame whose columns differ in length")
        height = min(heights, default=0)
        row_names = self.vectors.plain(found.get("row.names"))
        words = self.vectors.words(row_names)
        if len(words) == height and not all(word.replace(".", "").isdigit() for word in words):
            columns.append((free_name(ROW_NAME, {name for name, _ in columns}), np.array(words, dtype=object)))
        return Frame(columns, height)

    def _columns(self, frame: RObject, depth: int) -> Iterator[tuple[Hashable, Any]]:
        """The name and cells of each column of a data frame, with inner matrices and data frames spread out."""
        titles = self.vectors.words(frame.get("names"))
        for place, column in enumerate(map(self.vectors.plain, frame.value)):
            title = "".join(titles[place : place + 1])
            if column is None:
                continue
            if column.kind in ATOMIC:
                yield from self._atomic_columns(title, column)
                continue
            inner = self.node(column, depth)
            if isinstance(inner, Frame):
                yield from ((f"{title}_{name}" if name in titles else name, cells) for name, cells in inner.columns)
            elif isinstance(inner, Group | Other):
                yield title, inner
            else:  # a time
                yield title, inner.values if isinstance(inner, Block) else np.array([inner], dtype=object)

    def _atomic_columns(self, title: str, column: RObject) -> Iterator[tuple[str, Any]]:
        """One column, or those of a matrix."""
        values = self.vectors.column(column)
        axes = self._axes(column, len(values)) if column.get("dim") else ()
        if len(axes) < 2 or len(values) <= axes[0].size:
            yield title, values
            return
        height = axes[0].size
        for place in range(len(values) // height):
            name = axes[1].labels[place] if len(axes) == 2 and axes[1].labels else place + 1
            yield f"{title}_{name}", values[place * height : (place + 1) * height]
