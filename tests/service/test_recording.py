"""The flight recorder and replay, with the controller on the plant in virtual time."""

import json
import math
import pickle
import zipfile

import numpy as np
import pytest

from hil.replay import first_difference
from hil.virtual import VirtualMachine
from motion.control import commands
from motion.control.status import State
from motion.errors import UnreadableError
from motion.machine.presets import preset_text
from motion.review import load_machine, machine_from_text
from motion.service import incidents
from motion.service.messages import Order
from motion.service.object_graph import from_json, to_json
from motion.service.recorder import Recorder
from motion.service.recording import CONTROLLER, HEADER, TICKS, load_recording

JOBS = {
    "laser": ("rings.nc", "G91 G0 Y10\nM4 S500\n" + "G2 I5 F3000\nG1 X1\nG4 P0.02\n" * 20),
    "portal": ("slot.nc", "G91 M3 S3000\n" + "G1 X20 Y10 F600\n" * 10),
    "track": ("there.nc", "G91 G1 X500 F1500\n"),
    "saw": ("list.csv", "swivel,tilt,width,height\n10,5,100,50\n40,20,100,50\n0,0,100,50\n"),
}


class RecordedMachine(VirtualMachine):
    def __init__(self, preset):
        super().__init__(machine_from_text(preset_text(preset) + '\n[service]\nrecording = "1 s"\n'))
        self.recorder = Recorder(self.machine, self.controller)

    def _run_controller(self, requests):
        sent = [pickle.dumps(Order(request, math.inf)) for request in requests]
        super()._run_controller(requests)
        events = list(self.controller.rig.events)
        self._take_events()
        self.recorder.record(self.inputs, sent, self.outputs, events)
        self.recorder.turn_over()

    def fail_and_save(self, folder):
        self.plant.servos[self.machine.motors[1]].trip(0x2310)
        while not (incident := self.recorder.take_incident()):
            self.tick()
        return incidents.save_incident(incident, self.machine, folder)


def record_a_job(preset, folder):
    machine = RecordedMachine(preset)
    machine.do(commands.Enable(), commands.Home())
    machine.start_job(machine.read_job(JOBS[preset][1], JOBS[preset][0], None))
    machine.run_for(5.5)
    machine.send(commands.SetOverride(80.0))
    machine.run_for(0.2)
    assert machine.state is State.MOVING
    return machine.fail_and_save(folder)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    machine = RecordedMachine("laser")
    machine.do(commands.Enable())
    machine.send(commands.Home())
    machine.run_for(0.5)
    return machine.fail_and_save(tmp_path_factory.mktemp("recordings"))


def altered(path, folder, member, change):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(folder / "altered", "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return folder / "altered"


@pytest.mark.parametrize("preset", JOBS)
def test_a_fault_replays_exactly_from_a_checkpoint_in_mid_job(preset, tmp_path):
    recording = load_recording(record_a_job(preset, tmp_path))
    header = recording.header
    assert (recording.states[0], recording.states[-1]) == (State.MOVING, State.FAULT)
    assert header.alarms[0].tick * header.cycle >= 1.0 and recording.times[-1] < 10
    assert ("SetOverride", {"percent": 80.0}) in [(each.command, each.arguments) for each in header.requests]
    assert recording.inputs(recording.ticks - 1).motors[1].error_code == 0x2310
    assert recording.outputs(0).motors[0].enable is True
    assert first_difference(recording) is None


def test_replay_finds_a_single_changed_bit(saved, tmp_path):
    recording = load_recording(saved)
    assert first_difference(recording) is None
    table, column = recording.table.copy(), recording.header.columns.index("out.z1.position")
    table[100, column] = np.nextafter(table[100, column], 1e9)
    difference = first_difference(load_recording(altered(saved, tmp_path, TICKS, lambda _: table.tobytes())))
    assert (difference.tick, difference.column) == (100, "out.z1.position")


def test_a_recording_of_another_release_opens_although_its_controller_is_unknown(saved, tmp_path):
    def older(data):
        return json.dumps(json.loads(data) | {"release": "0.0.1"})

    path = altered(saved, tmp_path, CONTROLLER, lambda data: data.replace(b":Controller", b":Steerer"))
    recording = load_recording(altered(path.rename(tmp_path / "first"), tmp_path, HEADER, older))
    assert recording.header.alarms[0].code == 201 and State.HOMING in recording.states
    with pytest.raises(UnreadableError, match=r"release 0\.0\.1"):
        first_difference(recording)


@pytest.mark.parametrize(
    ("member", "change", "words"),
    [
        (TICKS, lambda data: data[:-3], "damaged"),
        (TICKS, lambda data: b"", "damaged"),
        (HEADER, lambda data: b"[]", "damaged"),
        (HEADER, lambda data: data.replace(b'"format": 1', b'"format": 2'), "later release"),
        (CONTROLLER, lambda data: data[:500], "damaged"),
    ],
)
def test_a_damaged_recording_gets_a_message(saved, tmp_path, member, change, words):
    with pytest.raises(UnreadableError, match=words):
        first_difference(load_recording(altered(saved, tmp_path, member, change)))


def test_a_file_that_is_no_recording_gets_a_message(tmp_path):
    (tmp_path / "pickle").write_bytes(pickle.dumps([1]))
    for name, words in (("pickle", "not a recording"), ("missing", "cannot be read")):
        with pytest.raises(UnreadableError, match=words):
            load_recording(tmp_path / name)


@pytest.mark.parametrize(
    "document",
    [
        ["object", 0, "pathlib:PosixPath", None],
        ["object", 0, "motion.service.link:CycleLink", None],
        ["object", 0, "motion.control.controller:warm_up", None],
        ["object", 0, "motion.control.controller:Sequence", None],
        ["method", "text", "format"],
        ["array", 0, "|O", False, [1], "AAAAAAAAAAA="],
        {"a": 1},
    ],
)
def test_a_recording_can_name_only_the_controller_s_classes(document):
    with pytest.raises(ValueError):
        from_json(document, load_machine("laser"))


def test_shared_and_circular_references_survive():
    machine = load_machine("laser")
    ring = [np.arange(3.0), -0.0, machine.axes[1], State.HELD]
    ring += [ring, ring[0]]
    array, zero, axis, state, itself, same = back = from_json(json.loads(json.dumps(to_json(ring, machine))), machine)
    assert itself is back and same is array and axis is machine.axes[1] and state is State.HELD
    assert array.tolist() == [0, 1, 2] and math.copysign(1, zero) == -1


def test_only_the_latest_recordings_are_kept(tmp_path):
    for day in range(incidents.KEPT):
        (tmp_path / f"2001{day:04}T000000Z-alarm-1.recording").touch()
    (tmp_path / "keep this.recording").touch()
    machine = RecordedMachine("laser")
    machine.do(commands.Enable())
    new = machine.fail_and_save(tmp_path)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert len(names) == incidents.KEPT + 1 and names[0].startswith("20010001")
    assert names[-2:] == [new.name, "keep this.recording"]
