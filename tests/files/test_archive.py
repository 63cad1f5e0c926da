import json
import os
import struct
import zlib

import numpy as np
import pytest

from resist import ResistError
from resist._files.archive import DTYPES, is_archive, read_archive, write_archive
from resist._files.stored_labels import labels_from_arrays, labels_to_arrays
from resist._graph.labels import Labels


@pytest.fixture
def saved(tmp_path):
    write_archive(tmp_path / "saved", 1, {"eps": 0.1}, {"a": np.arange(5)})
    return tmp_path / "saved"


def by_hand(index, payload=b""):
    """A file with right checksums, made from docs/sketch-format.md alone."""
    text = json.dumps(index).encode()
    body = text + bytes(-(32 + len(text)) % 64) + payload + bytes(-len(payload) % 64)
    preamble = b"\x89RESIST\n" + struct.pack("<IQQ", 1, len(text), 36 + len(body))
    return b"".join(part + struct.pack("<I", zlib.crc32(part)) for part in (preamble, body))


@pytest.mark.parametrize("mmap", [False, True])
def test_round_trip(tmp_path, mmap):
    arrays = {code: np.arange(7).astype(code) for code in DTYPES}
    arrays |= {"empty": np.zeros((0, 3)), "scalar": np.array(2.5), "strided": np.eye(4)[::2].T}
    arrays["swapped"] = np.arange(3, dtype=">i4")
    write_archive(tmp_path / "file", 2, {"gap": np.float32(0.5), "far": np.inf}, arrays)
    version, meta, found = read_archive(tmp_path / "file", newest_version=3, mmap=mmap)
    assert (version, meta, list(found)) == (2, {"gap": 0.5, "far": np.inf}, list(arrays))
    for name, array in arrays.items():
        assert np.array_equal(found[name], array)
        assert found[name].dtype == array.dtype.newbyteorder("<")
        assert not found[name].flags.writeable
        assert found[name].ctypes.data % 64 == 0


def test_the_layout_is_as_documented(saved):
    index = {"meta": {"eps": 0.1}, "arrays": [["a", "i8", [5]]]}
    assert saved.read_bytes() == by_hand(index, struct.pack("<5q", *range(5)))


@pytest.mark.parametrize("mmap", [False, True])
def test_every_cut_and_every_altered_byte_is_noticed(saved, mmap):
    whole = saved.read_bytes()
    cases = [(whole + b"\0", "after its end"), (b"", "not a saved sketch")]
    cases += [(whole[:size], "truncated") for size in range(1, len(whole))]
    for at, byte in enumerate(whole):
        altered = whole[:at] + bytes([byte ^ 4]) + whole[at + 1 :]
        cases.append((altered, "checksum" if at >= 8 else "not a saved sketch"))
    for number, (content, message) in enumerate(cases):
        (path := saved.with_name(str(number))).write_bytes(content)
        with pytest.raises(ResistError, match=message):
            read_archive(path, newest_version=1, mmap=mmap)


@pytest.mark.parametrize(
    "entries",
    [
        [["a", "O", [8]]],
        [["a", "i8", [9]]],
        [["a", "i8", [-1]]],
        [["a", "i8", [2**62, 4]]],
        [["a", "i8", [8.0]]],
        [["a", "i8", [8]], ["a", "i8", [0]]],
        [["a", "i8", [8]], ["b", "i8", [0, 2**70]]],
        [],
        None,
    ],
)
def test_a_false_index_with_right_checksums_is_refused(saved, entries):
    saved.write_bytes(by_hand({"meta": {}, "arrays": entries}, bytes(64)))
    with pytest.raises(ResistError, match="index"):
        read_archive(saved, newest_version=1)


def test_a_newer_file_asks_for_an_upgrade(saved):
    with pytest.raises(ResistError, match=r"version 1.*upgrade"):
        read_archive(saved, newest_version=0)


def test_objects_are_not_saved(tmp_path):
    with pytest.raises(ResistError, match="object"):
        write_archive(tmp_path / "file", 1, {}, {"a": np.array([None])})
    with pytest.raises(ResistError, match="no form in JSON"):
        write_archive(tmp_path / "file", 1, {"a": {1}}, {})


def test_a_file_that_is_cut_while_it_is_read(tmp_path, monkeypatch):
    write_archive(path := tmp_path / "file", 1, {}, {"a": np.arange(100_000)})
    monkeypatch.setattr(
        "resist._files.archive.require_memory", lambda *_: os.truncate(path, 20_000)
    )
    with pytest.raises(ResistError, match="truncated while"):
        read_archive(path, newest_version=1)


def test_is_archive(saved):
    assert is_archive(saved)
    assert not any(map(is_archive, [__file__, saved.parent, saved.with_name("missing")]))


@pytest.mark.parametrize(
    "names",
    [
        [],
        [0, 1, 2],
        [5, -(2**63) + 1, 2**63 - 1],
        [-(2**70), "7", 7, 0.1, -np.inf, True, None, b"\0\xff", "é\ud83d\ude00\0", (1, ("a", ()))],
    ],
)
def test_labels_round_trip(names):
    found = labels_from_arrays(len(names), labels_to_arrays(Labels.of(names)))
    assert repr(found.array.tolist()) == repr(names)


def test_other_labels_are_refused():
    with pytest.raises(ResistError, match="frozenset"):
        labels_to_arrays(Labels.of([(1, frozenset())]))


@pytest.mark.parametrize("text", [b'["a","a"]', b'["a"]', b"[{},1]", b"\xff", b"2", b"[" * 9999])
def test_damaged_labels_are_refused(text):
    with pytest.raises(ResistError, match="damaged"):
        labels_from_arrays(2, {"labels_json": np.frombuffer(text, np.uint8)})


@pytest.mark.parametrize("ids", [[1, 1], [1], [1.0, 2.0], [[1, 2]]])
def test_damaged_ids_are_refused(ids):
    with pytest.raises(ResistError, match="damaged"):
        labels_from_arrays(2, {"labels": np.array(ids)})
