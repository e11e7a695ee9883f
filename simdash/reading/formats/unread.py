"""Formats that are recognised only to be refused by name, with the way out."""

import re
import struct

from simdash.errors import SimdashError

_FROM_R = "The format of R's package {} is not read. Open the file in R with {}, and save it with saveRDS()."
_BY_ENDING = {
    ".qs": _FROM_R.format("qs", "qs::qread()"),
    ".qs2": _FROM_R.format("qs2", "qs2::qs_read()"),
    ".qdata": _FROM_R.format("qs2", "qs2::qd_read()"),
    ".fst": _FROM_R.format("fst", "fst::read_fst()"),
}
_FROM_OCTAVE = "It has Octave's {} format, which is not read. Load it in Octave, and save it with the option '-v7'."
_BY_START = {
    b"\x0b\x0e\x0a\x0c": _BY_ENDING[".qs"],
    b"\x0b\x0e\x0a\xc1": _BY_ENDING[".qs2"],
    b"\x0b\x0e\x0a\xcd": _BY_ENDING[".qdata"],
    b"Octave-1-": _FROM_OCTAVE.format("binary"),
    b"\x89HDF": "It is an HDF5 file, which is not read. Save the results as CSV or Parquet.",
}
_OCTAVE_VARIABLE = re.compile(rb"(?m)^[#%] name: \S+\r?\n[#%] type: ")
_PROBED_BYTES = 1_000
_MAT_4_HEADER = 20
_MAT_4_TYPE = re.compile(r"[0-4]0[0-5][0-2]")  # digits for the machine, nothing, the precision and the kind of matrix


def refusal_by_ending(extension: str) -> str | None:
    """What to say of files with this ending, if it is that of a format which is not read."""
    return _BY_ENDING.get(extension)


def refuse_binary(content: bytes, extension: str) -> None:
    """Raise if the content, which no reader has claimed, is in one of these formats."""
    for start, refusal in _BY_START.items():
        if content.startswith(start):
            raise SimdashError(refusal)
    if _is_mat_4(content):
        raise SimdashError("It has MATLAB's format 4, which is not read. Save it again with the option '-v7'.")
    # An fst file, and an early qs file, starts with no mark. Text under such a name is still read.
    if extension in _BY_ENDING and b"\0" in content[:_PROBED_BYTES]:
        raise SimdashError(_BY_ENDING[extension])


def refuse_text(text: bytes) -> None:
    """Octave's variables lie one under another between comments, and would pass for one column."""
    if _OCTAVE_VARIABLE.search(text[:_PROBED_BYTES]):
        raise SimdashError(_FROM_OCTAVE.format("text"))


def _is_mat_4(content: bytes) -> bool:
    """It has no mark, and starts with a matrix's type, rows, columns, whether it is complex, and its name."""
    if len(content) <= _MAT_4_HEADER:
        return False
    for order in "<>":
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", content)
        if _MAT_4_TYPE.fullmatch(f"{kind:04}") and is_complex in (0, 1):
            return re.fullmatch(rb"\w+\0", content[_MAT_4_HEADER : _MAT_4_HEADER + length]) is not None
    return False
