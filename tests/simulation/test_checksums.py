import json

import numpy as np
import pyarrow.parquet
import pytest

import simdash
from simdash import SimdashError, simulate
from simdash.reading import run_files
from simdash.reading.runs.checksums import chunk_bytes, verify
from simdash.reading.runs.manifest import MANIFEST, SPANS
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def test_every_bit_of_a_chunk_is_guarded():
    content = chunk_bytes(pyarrow.table({"estimate": [0.5, 0.25]}))
    verify(content)
    for bit in range(8 * len(content)):
        with pytest.raises(SimdashError, match="checksum"):
            verify(flipped(content, bit))


def test_a_damaged_chunk_is_named_and_can_be_run_again(tmp_path):
    simulate(steady, DESIGN, 50, out=tmp_path)
    files = run_files(tmp_path)
    chunk, content = files[-1], files[-1].read_bytes()
    for bit in np.random.default_rng(1).choice(8 * len(content), 120, replace=False):
        chunk.write_bytes(flipped(content, bit))
        with pytest.raises(SimdashError, match=f"{chunk.name} cannot be read.*checksum.*Remove it"):
            simdash.read(tmp_path)
    with pytest.raises(SimdashError, match=f"{chunk.name} cannot be read.*checksum"):
        simulate(steady, DESIGN, 60, out=tmp_path)
    assert run_files(tmp_path) == files  # it stopped before any work
    chunk.unlink()
    assert_same_rows(simulate(steady, DESIGN, 60, out=tmp_path), simulate(steady, DESIGN, 60))


def shifted(rng, **levels):
    return {"estimate": rng.normal(9)}


@pytest.mark.parametrize(("trial", "seed"), [(steady, 2), (shifted, 1)], ids=["another seed", "another trial"])
def test_a_chunk_from_another_run_is_refused(tmp_path, trial, seed):
    simulate(steady, DESIGN, 5, seed=1, out=tmp_path / "own")
    simulate(trial, DESIGN, 5, seed=seed, out=tmp_path / "other")
    chunk = run_files(tmp_path / "own")[0]
    chunk.write_bytes(run_files(tmp_path / "other")[0].read_bytes())
    with pytest.raises(SimdashError, match=f"{chunk.name} cannot be read.*not from the run"):
        simdash.read(tmp_path / "own")
    with pytest.raises(SimdashError, match="not from the run"):
        simulate(steady, DESIGN, 5, seed=1, out=tmp_path / "own")


def test_a_copied_chunk_is_named_with_its_original(tmp_path):
    simulate(steady, DESIGN, 5, out=tmp_path)
    chunk = run_files(tmp_path)[0]
    (tmp_path / "chunk-000099.parquet").write_bytes(chunk.read_bytes())
    with pytest.raises(SimdashError, match=f"two chunks, {chunk.name} and chunk-000099"):
        simdash.read(tmp_path)


def test_a_changed_level_in_the_manifest_is_noticed_and_another_layout_is_not(tmp_path):
    data = simulate(steady, DESIGN, 5, out=tmp_path)
    stored = json.loads((tmp_path / MANIFEST).read_text())
    (tmp_path / MANIFEST).write_text(json.dumps(stored, indent=2), newline="\r\n")
    assert_same_rows(simdash.read(tmp_path), data)
    next(iter(stored["scenarios"].values()))["levels"]["n"] ^= 1
    (tmp_path / MANIFEST).write_text(json.dumps(stored))
    with pytest.raises(SimdashError, match=r"damaged.*checksum"):
        simdash.read(tmp_path)


def test_a_folder_without_checksums_resumes(tmp_path):
    simulate(steady, DESIGN, 30, out=tmp_path)
    for path in run_files(tmp_path):
        chunk = pyarrow.parquet.ParquetFile(pyarrow.py_buffer(path.read_bytes())).read()
        pyarrow.parquet.write_table(chunk.replace_schema_metadata({SPANS: chunk.schema.metadata[SPANS]}), path)
        assert b"crc32" not in path.read_bytes()
    stored = json.loads((tmp_path / MANIFEST).read_text())
    del stored["checksum"]
    (tmp_path / MANIFEST).write_text(json.dumps(stored))
    assert_same_rows(simulate(steady, DESIGN, 50, out=tmp_path), simulate(steady, DESIGN, 50))
