"""The checksum that a chunk carries in its Parquet metadata. This is a stored format.

It lies within the chunk, so that both are replaced in one step. Parquet's own checksums would leave out the page
headers and the footer, which says what scenario each row belongs to.
"""

import zlib

import pyarrow as pa

from simdash.errors import SimdashError

# Either of the two shows that there is a checksum, so damage to one cannot make the chunk pass for an older one.
_KEY, _LEAD = b"simdash.checksum", b"simdash-crc32:"
_DIGITS = 8


def chunk_bytes(chunk: pa.Table) -> bytes:
    """The chunk as a Parquet file, with a checksum of all its other bytes."""
    import pyarrow.parquet

    stream = pa.BufferOutputStream()
    with pyarrow.parquet.ParquetWriter(stream, chunk.schema, write_page_checksum=True) as writer:
        writer.write_table(chunk)
        writer.add_key_value_metadata({_KEY: _LEAD + b"0" * _DIGITS})
    content = stream.getvalue().to_pybytes()
    start = content.rindex(_LEAD) + len(_LEAD)
    return content[:start] + _checksum(content, start) + content[start + _DIGITS :]


def verify(content: bytes) -> None:
    """Refuse a chunk that is not as it was written. One from a release without checksums passes."""
    lead = content.rfind(_LEAD)
    if lead < 0 and _KEY not in content:
        return
    start = lead + len(_LEAD)
    if lead < 0 or content[start : start + _DIGITS] != _checksum(content, start):
        raise SimdashError("It does not match its checksum, so it was damaged or changed after it was written.")


def _checksum(content: bytes, start: int) -> bytes:
    """Of everything but the digits at `start`."""
    view = memoryview(content)
    return b"%08x" % zlib.crc32(view[start + _DIGITS :], zlib.crc32(view[:start]))
