"""NumPy's .npy and .npz, and MATLAB's .mat. Pickles within them are never opened."""

import io
import math
import struct
import zipfile
import zlib
from typing import Any

import numpy as np

from simdash.common.wording import listed
from simdash.errors import SimdashError
from simdash.reading.budget import Budget
from simdash.reading.formats.archives import read_member
from simdash.reading.shapes.nodes import (
    DEEPEST,
    TOO_DEEP,
    Axis,
    Block,
    Frame,
    Group,
    Node,
    Other,
    array_of,
    nested,
)

NPY = b"\x93NUMPY"
_PICKLED = Other("pickle")
_COMPRESSED = 15  # the type of such an element in a .mat file
_MAT_HEADER = 128


def is_npz(archive: zipfile.ZipFile) -> bool:
    """Whether the zip holds only .npy arrays and no folder, as `numpy.savez` writes it."""
    inside = archive.namelist()
    return bool(inside) and all(name.endswith(".npy") and "/" not in name for name in inside)


def numpy_tree(content: bytes, archive: zipfile.ZipFile | None, notes: list[str]) -> Node:
    """The array in an .npy as a node, or those of an .npz `archive` as a group. Pickled arrays are left out."""
    if archive is None:
        found = {"": _npy(content)}
    else:
        found = {member.filename[:-4]: _npy(read_member(archive, member)) for member in archive.infolist()}
    pickled = [name for name, node in found.items() if node is _PICKLED]
    if len(pickled) == len(found):
        raise SimdashError(
            "It holds pickled objects, which are never opened, because opening one can run any code. "
            "Save arrays of numbers or text instead, as in numpy.savez(path, **results)."
        )
    if pickled:
        notes.append(f"Pickles are never opened, so these were left out: {listed(map(repr, pickled))}.")
    return found[""] if archive is None else Group(list(found.values()), tuple(found))


def _npy(content: bytes) -> Node:
    stream, headers = io.BytesIO(content), np.lib.format
    version = headers.read_magic(stream)
    read = headers.read_array_header_1_0 if version == (1, 0) else headers.read_array_header_2_0
    shape, is_fortran, dtype = read(_escaped_header(stream) if version == (3, 0) else stream)
    if dtype.hasobject:
        return _PICKLED
    # From the bytes that are there, so that a claimed shape allocates nothing.
    values = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    return _array(values.reshape(shape, order="F" if is_fortran else "C"))


def _escaped_header(stream: io.BytesIO) -> io.BytesIO:
    """A header of version 3, which is UTF-8, as one of version 2. NumPy has no public reader for the former."""
    (size,) = struct.unpack("<I", stream.read(4))
    header = stream.read(size).decode().encode("ascii", "backslashreplace")
    return io.BytesIO(struct.pack("<I", len(header)) + header)


def _array(array: np.ndarray) -> Node:
    if array.dtype.names:
        if array.ndim == 1 and all(array[name].ndim == 1 and not array[name].dtype.names for name in array.dtype.names):
            return Frame([(name, _plain(array[name])) for name in array.dtype.names], len(array))
        return Group([_array(array[name]) for name in array.dtype.names], array.dtype.names)
    if array.dtype.kind in "cV":
        return Other("complex number" if array.dtype.kind == "c" else "bytes")
    values = _plain(array.ravel(order="F"))
    return values.tolist()[0] if len(values) == 1 else Block(values, _axes(array))


def _plain(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "SU":
        words = values.tolist()
        return array_of(
            [(word.decode(errors="replace") if isinstance(word, bytes) else word).rstrip() for word in words]
        )
    return values.astype(values.dtype.newbyteorder("="))


def _axes(array: np.ndarray) -> tuple[Axis, ...]:
    """MATLAB has no vectors, only matrices of one row."""
    return tuple(Axis(size) for size in array.shape if size != 1) or (Axis(1),)


def is_mat(content: bytes) -> bool:
    """Whether the bytes start with the header of a MATLAB file of version 5 or later."""
    return content.startswith(b"MATLAB ") and content[126:128] in (b"IM", b"MI")


def mat_tree(content: bytes, budget: Budget, notes: list[str]) -> Node:
    """The variables of a MATLAB file as a group of nodes. Format 7.3, which is HDF5, is refused."""
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise SimdashError("It has MATLAB's format 7.3, which is not read. Save it again with the option '-v7'.")
    _charge(content, budget)
    found = {name: value for name, value in loadmat(io.BytesIO(content)).items() if not name.startswith("__")}
    nodes = {name: _mat(value, 0) for name, value in found.items()}
    if any(isinstance(node, Other) and node.what == "MATLAB object" for node in nodes.values()):
        advice = (
            "MATLAB's tables, strings and other objects cannot be read outside MATLAB. Save a table with writetable."
        )
        if not any(isinstance(node, Block | Group) for node in nodes.values()):
            raise SimdashError(advice)
        notes.append(advice)
    return Group(list(nodes.values()), tuple(nodes))


def _charge(content: bytes, budget: Budget) -> None:
    """Count what each variable unpacks to, before SciPy holds it all."""
    at, order = _MAT_HEADER, "<" if content[126:128] == b"IM" else ">"
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind == _COMPRESSED:
            rest, inflater = content[at + 8 : at + 8 + size], zlib.decompressobj()
            while rest:
                budget.spend(len(inflater.decompress(rest, 1 << 24)))
                rest = inflater.unconsumed_tail
        at += 8 + size


def _mat(value: Any, depth: int) -> Node:
    """A MATLAB array, cell array or struct, as SciPy gives it, as a node."""
    if type(value) is not np.ndarray:
        return Other("MATLAB object" if type(value).__name__ == "MatlabOpaque" else "function or sparse matrix")
    if depth > DEEPEST:
        return TOO_DEEP
    if not value.dtype.hasobject:
        return _array(value)
    fields = value.dtype.names
    cells = value.ravel(order="F")
    items = [
        Group([_mat(c[name], depth + 1) for name in fields], fields) if fields else _mat(c, depth + 1) for c in cells
    ]
    if len(items) == 1:
        return items[0]
    if all(isinstance(item, str | int | float) for item in items):
        return Block(array_of(items), _axes(value))
    return nested(items, _axes(value))
