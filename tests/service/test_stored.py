import json
import os
import subprocess
import sys

import pytest

from motion.errors import RejectedError, UnreadableError
from motion.service.directory import StateDirectory, write_atomically
from motion.service.stored import StateStore, StoredTool

FORMAT_1 = {
    "format": 1,
    "origins": {"G54": {"x": 100.5}},
    "tools": {"2": {"length": 40.0, "diameter": 6.0}},
    "encoder_offsets": {"x1": 3.0},
    "squaring_offsets": {"y": -0.2},
    "positions": {"x1": 17.0},
    "job": {"name": "a.nc", "line": 12, "progress": 40.0, "outcome": "busy", "digest": "ab", "began_at": {"x": 1.0}},
    "cut_count": 7,
    "cut_lists": {"cd": {"name": "roof.csv", "total": 9, "done": 3, "in_doubt": "R4"}},
    "wear": {"x1": {"screw": 0.25}},
    "handshake": 57,
}


async def test_what_is_saved_is_read_at_the_next_start(tmp_path):
    store = StateStore(tmp_path / "state.json")
    store.state.origins["G54"] = {"x": 0.1 + 0.2}
    store.state.tools[3] = StoredTool(length=12.5, diameter=6)
    assert await store.save()
    assert StateStore(store.path).state == store.state
    assert StateStore(tmp_path / "other.json").state.origins == {}


async def test_a_file_of_format_1_keeps_all_that_it_holds(tmp_path):
    path = tmp_path / "state.json"
    path.write_text(json.dumps(FORMAT_1))
    await StateStore(path).save()
    assert json.loads(path.read_text()).items() >= FORMAT_1.items()


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\0" * 400,
        json.dumps(FORMAT_1).encode()[:150],
        b"[1]",
        b"{}",
        b"[" * 100_000,
        b'{"format": 1, "origins": {"G54": {"x": NaN}}}',
        b'{"format": 1, "cut_count": -1}',
        b'{"format": 1, "orijins": {}}',
    ],
    ids=range(9),
)
def test_a_damaged_file_is_reported_and_kept(tmp_path, content):
    path = tmp_path / "state.json"
    path.write_bytes(content)
    with pytest.raises(UnreadableError, match=r"state\.json: is damaged"):
        StateStore(path)
    assert path.read_bytes() == content


def test_a_file_from_a_later_release_is_refused(tmp_path):
    (path := tmp_path / "state.json").write_text('{"format": 2}')
    with pytest.raises(UnreadableError, match="later release"):
        StateStore(path)


async def test_a_failed_write_is_told_and_made_up_for(tmp_path):
    store = StateStore(tmp_path / "gone" / "state.json")
    assert not await store.save()
    assert store.failure == "No such file or directory"
    store.path.parent.mkdir()
    assert await store.save()
    assert not store.failure


DYING_WRITER = """
import os, pathlib, sys
from motion.service.directory import write_atomically
calls = []
def fsync(descriptor):
    calls.append(descriptor)
    if len(calls) == int(sys.argv[2]):
        os._exit(9)
os.fsync = fsync
write_atomically(pathlib.Path(sys.argv[1]), b"new" * 100000)
"""


@pytest.mark.parametrize(("at_sync", "left"), [(1, b"old"), (2, b"new" * 100000)], ids=["before", "after"])
def test_a_writer_that_dies_leaves_the_old_or_the_new(tmp_path, at_sync, left):
    path = tmp_path / "laser.state.json"
    write_atomically(path, b"old")
    assert subprocess.run([sys.executable, "-c", DYING_WRITER, path, str(at_sync)]).returncode == 9
    assert path.read_bytes() == left
    with StateDirectory(tmp_path).held():
        assert sorted(entry.name for entry in tmp_path.iterdir()) == ["laser.state.json", "lock"]


def test_a_second_holder_is_refused_until_the_first_has_gone(tmp_path):
    directory = StateDirectory.at(tmp_path / "state")
    with directory.held(), pytest.raises(RejectedError, match=f"process {os.getpid()}"), directory.held():
        pass
    with directory.held():
        pass


def test_a_machine_s_name_cannot_lead_out_of_the_directory(tmp_path):
    directory = StateDirectory(tmp_path)
    assert directory.state_of("../My Saw/..", simulated=False) == tmp_path / "my-saw.state.json"
    assert directory.state_of("laser", simulated=True) != directory.state_of("laser", simulated=False)


def test_a_state_directory_that_is_a_file_gets_a_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UnreadableError, match="cannot be written"):
        StateDirectory.at(tmp_path / "file")
