"""`motiond serve` in front of an emulated laser that waits for nobody, for the benchmarks of the service."""

import contextlib
import math
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from hil.emulators.process import EmulatedMachine
from motion.machine.presets import preset_text
from motion.review import load_machine
from motion.service.opcua.client import MachineClient


@dataclass(frozen=True)
class ServedLaser:
    url: str
    front_pid: int
    cycle_pid: int
    state_dir: Path
    emulator: EmulatedMachine


@contextlib.contextmanager
def served_laser(cycle: float, priority: int = 80, *, locked: bool = False) -> Iterator[ServedLaser]:
    with TemporaryDirectory() as name, EmulatedMachine(load_machine("laser", cycle)) as emulator:
        folder = Path(name)
        port = emulator.machine.spec.links["gateway"].port
        text = re.sub(r"(?m)^port = \d+", f"port = {port}", preset_text("laser"))
        (folder / "laser.toml").write_text(f"{text}\n[service]\npriority = {priority}\n", encoding="utf-8")
        command = [sys.executable, "-m", "motion", "serve", str(folder / "laser.toml"), "--cycle", f"{cycle}s"]
        command += ["--endpoint", "opc.tcp://127.0.0.1:0", "--state-dir", str(folder / "state")]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(
                command if locked else [*command, "--allow-anonymous"], stdout=subprocess.PIPE, stderr=log, text=True
            )
        try:
            assert process.stdout
            url = process.stdout.readline().rpartition(" at ")[2].strip()
            cycle_pid = re.search(r"in process (\d+)", (folder / "log").read_text())
            if not (url and cycle_pid):
                raise RuntimeError(f"The service did not start: {(folder / 'log').read_text()}")
            yield ServedLaser(url, process.pid, int(cycle_pid[1]), folder / "state", emulator)
        except Exception as error:
            error.add_note(f"The service's log:\n{(folder / 'log').read_text()}")
            raise
        finally:
            process.terminate()
            process.wait()


def rings(seconds: float, feed: float = 100.0, radius: float = 20.0, step: float = 0.2) -> str:
    """Circles made of short lines at a steady speed in mm/s, so that the front must keep planning and feeding."""
    angles = (index * step / radius for index in range(round(seconds * feed / step)))
    lines = (f"X{2 * radius - radius * math.cos(at):.4f} Y{2 * radius + radius * math.sin(at):.4f}" for at in angles)
    return f"G21 G90 G0 X{radius} Y{2 * radius}\nM3 S500 G1 F{feed * 60}\n" + "\n".join(lines) + "\nM5\nM2\n"


async def enable_and_home(client: MachineClient) -> None:
    await client.do("Machine.Enable")
    await client.do("Machine.Home")
