"""Damaged, foreign, busy and unwritable files."""
import os
import pickle
import struct

import numpy as np
import pytest

import adcsharp
from checkpoint_tools import (IP3, SEARCH, OnSave, assert_refused, assert_same_outcome, bytes_in_use, index_run,
                              linux_only, operations, outcome, read_records, resealed, start_python)
from support.cases import REFERENCES

SYSTEM = REFERENCES["rhf"]


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """A finished checkpoint's bytes, and the job's results."""
    path = tmp_path_factory.mktemp("good") / "job"
    expected = outcome(SYSTEM.engine(checkpoint=path))
    return path.read_bytes(), expected


def refused(tmp_path, contents, reason):
    (tmp_path / "job").write_bytes(contents)
    assert_refused(SYSTEM, tmp_path / "job", reason)


def test_truncated(good, tmp_path):
    data = good[0]
    for length in [*range(1, 60), *np.random.default_rng(0).integers(60, len(data), 60), len(data) - 1]:
        refused(tmp_path, data[:length], "is truncated")


def test_a_flipped_bit_anywhere_in_use(good, tmp_path):
    data, random = good[0], np.random.default_rng(0)
    start, length = index_run(data)
    for byte in [*range(52), *range(start, start + length, 7), *random.choice(bytes_in_use(data), 200)]:
        damaged = bytearray(data)
        damaged[byte] ^= 1 << random.integers(8)
        refused(tmp_path, damaged, "is damaged: its .* fails its checksum")


def test_a_torn_save_is_no_damage(good, tmp_path):
    data, expected = good
    torn = np.random.default_rng(0).integers(256, size=len(data) + 5000, dtype=np.uint8)
    torn[bytes_in_use(data)] = np.frombuffer(data, np.uint8)[bytes_in_use(data)]
    (tmp_path / "job").write_bytes(torn.tobytes())
    engine = SYSTEM.engine(checkpoint=tmp_path / "job")
    assert_same_outcome(outcome(engine), expected)
    assert operations(engine) == 0


@pytest.mark.parametrize("contents", [b"\n", b"3\nwater\nO 0 0 0\n" * 9, b"\x89HDF\r\n\x1a\n" + bytes(500), bytes(4096),
                                      pickle.dumps(np.arange(50))], ids=["line", "text", "hdf5", "zeros", "pickle"])
def test_foreign(contents, tmp_path):
    refused(tmp_path, contents, "is not an adcsharp checkpoint")


def test_changed_line_endings(good, tmp_path):
    refused(tmp_path, good[0].replace(b"\n", b"\r\n"), "is not an adcsharp checkpoint")


def test_a_newer_version(good, tmp_path):
    refused(tmp_path, resealed(good[0][:8] + struct.pack("<I", 2) + good[0][12:]), "has format version 2")


def test_an_empty_file_starts_a_checkpoint(good, tmp_path):
    (tmp_path / "job").touch()
    assert_same_outcome(outcome(SYSTEM.engine(checkpoint=tmp_path / "job")), good[1])
    assert "reference" in read_records((tmp_path / "job").read_bytes())


def test_fuzzed_files_are_refused_or_harmless(good, tmp_path):
    data, expected = good
    random, refusals = np.random.default_rng(0), 0
    for _ in range(300):
        damaged = bytearray(data)
        for _ in range(random.integers(1, 4)):
            start = random.integers(len(damaged) if random.random() < 0.7 else 52)
            count = random.integers(1, 100)
            damaged[start:start + count] = random.bytes(count if random.random() < 0.7 else random.integers(100))
        (tmp_path / "job").write_bytes(damaged)
        try:
            assert_same_outcome(outcome(SYSTEM.engine(checkpoint=tmp_path / "job")), expected)
        except adcsharp.CheckpointError:
            refusals += 1
            assert (tmp_path / "job").read_bytes() == damaged
    assert refusals > 200


def test_a_record_of_the_wrong_shape(good, tmp_path):
    shape = struct.pack("<5q", 4, 3, 5, 3, 5)
    refused_data = resealed(good[0].replace(shape, struct.pack("<5q", 4, 5, 3, 3, 5)))
    (tmp_path / "job").write_bytes(refused_data)
    with pytest.raises(adcsharp.CheckpointError, match='"second-order doubles" has the wrong shape'):
        outcome(SYSTEM.engine(checkpoint=tmp_path / "job"))


def test_damage_after_the_file_was_accepted(good, tmp_path):
    path = tmp_path / "job"
    path.write_bytes(good[0])
    engine = SYSTEM.engine(checkpoint=path)
    engine.doubles(1)
    damaged = bytearray(good[0])
    damaged[read_records(good[0])["second-order doubles"].runs[0][0]] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(adcsharp.CheckpointError, match="fails its checksum"):
        outcome(engine)


def test_unwritable_paths_fail_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    os.mkfifo(tmp_path / "pipe")
    for name, reason in [("missing/job", "directory does not exist"), (".", "is a directory"), ("pipe", "cannot be"),
                         ("file/job", "cannot be written"), ("x" * 300, "cannot be written")]:
        engine = SYSTEM.engine(checkpoint=tmp_path / name)
        with pytest.raises(adcsharp.CheckpointError, match=reason):
            engine.solve(IP3, SEARCH)
        assert engine.steps() == []


@linux_only
def test_two_processes_on_one_path(good, tmp_path):
    script = """
        import sys
        from checkpoint_tools import OnSave, outcome
        from support.cases import REFERENCES
        log = OnSave(lambda key: (print(flush=True), sys.stdin.read()))
        outcome(REFERENCES["rhf"].engine(checkpoint=sys.argv[1], verbose=5, stdout=log))
    """
    with start_python(script, tmp_path / "job") as child:
        assert child.stdout.readline()
        assert_refused(SYSTEM, tmp_path / "job", "in use by another running calculation")
        child.communicate("")
    assert child.returncode == 0
    assert_same_outcome(outcome(SYSTEM.engine(checkpoint=tmp_path / "job")), good[1])


def test_a_writer_that_ignores_the_lock_is_noticed(good, tmp_path):
    path = tmp_path / "job"
    engine = SYSTEM.engine(checkpoint=path, verbose=5, stdout=OnSave(lambda _: path.write_bytes(good[0])))
    with pytest.raises(adcsharp.CheckpointError, match="changed by another process"):
        outcome(engine)
    assert path.read_bytes() == good[0]


@linux_only
def test_a_full_disk_destroys_nothing(good, tmp_path):
    """A limit on the file's size stands in for the disk. It rises, so that each save fails in turn."""
    script = """
        import resource, sys
        from pathlib import Path
        import adcsharp
        from checkpoint_tools import outcome, read_records
        from support.cases import REFERENCES
        path, keys = Path(sys.argv[1]), set()
        engine = REFERENCES["rhf"].engine(checkpoint=path)
        for limit in [20, *range(100, 10**5, 400)]:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
            try:
                outcome(engine)
                break
            except adcsharp.CheckpointError as error:
                assert "cannot be written" in str(error), error
            now = set(read_records(path.read_bytes())) if limit > 20 else set()
            assert keys <= now
            keys = now
            print(len(keys))
    """
    with start_python(script, tmp_path / "job") as child:
        counts = set(child.communicate("")[0].split())
    assert child.returncode == 0 and len(counts) > 4
    engine = SYSTEM.engine(checkpoint=tmp_path / "job")
    assert_same_outcome(outcome(engine), good[1])
    assert operations(engine) == 0
