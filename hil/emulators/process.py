"""A whole emulated machine in a process of its own, for a controller to reach over the wire."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

from motion.errors import RejectedError
from motion.machine.wiring import Link, PatientLink
from motion.sizing.sized import SizedMachine

if TYPE_CHECKING:
    from hil.emulators.state import PlantState
    from hil.plant.options import PlantOptions

EXIT_TIME = 3.0
PRIORITY = 70
"""Below the cycle's."""
DRIVE_FAULT = 0x2310
"""Continuous overcurrent."""


class EmulatedMachine:
    """A context manager. Inside it, `machine` is the given one with its links rewired to the emulators.

    With `free_ports` it uses ports and credentials of its own, else those of the file. A `patient` plant waits for a
    late controller for about a second, so that a busy PC causes no faults. It suits only a `Bus` made from `machine`.

    A `target` is the name of a motor, a coupler or a link. A `count` is a number of requests, or None for all.
    """

    def __init__(
        self,
        machine: SizedMachine,
        options: "PlantOptions | None" = None,
        *,
        free_ports: bool = True,
        patient: bool = False,
    ) -> None:
        self.machine = machine
        self._options, self._free_ports, self._patient = options, free_ports, patient
        self._cleanup = ExitStack()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            self._prepare(cleanup)
            self._spawn(cleanup)
            addresses = self._ask((self.machine, self._options, self._free_ports, self._patient))
            self._rewire(addresses, PatientLink if self._patient else Link)
            if not self._patient:
                self._put_first()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    @property
    def pid(self) -> int:
        return self._process.pid

    def wait(self) -> None:
        """Blocks for as long as the emulator runs."""
        self._process.wait()

    def plant_state(self) -> "PlantState":
        state: PlantState = self._call("plant_state")
        return state

    def history(self, since: float = -1.0) -> "list[PlantState]":
        """About one state for each cycle after that time of the plant, as far as the last 15000 reach."""
        states: list[PlantState] = self._call("history", since)
        return states

    def delay(self, target: str, seconds: float, count: int | None = None) -> None:
        self._call("set_fault", target, "delay", seconds, count)

    def drop(self, target: str, count: int | None = None, *, replies_only: bool = False) -> None:
        """With `replies_only` the requests still take effect."""
        self._call("set_fault", target, "drop_reply" if replies_only else "drop", 0.0, count)

    def corrupt(self, target: str, count: int | None = None) -> None:
        self._call("set_fault", target, "corrupt", 0.0, count)

    def heal(self, target: str) -> None:
        self._call("set_fault", target, None, 0.0, None)

    def restart(self, target: str, boot_time: float = 0.2) -> None:
        """For a motor on the gateway, only that motor's drive restarts."""
        self._call("restart", target, boot_time)

    def trip(self, motor: str, code: int = DRIVE_FAULT) -> None:
        self._call("trip", motor, code)

    def force(self, signal: str, level: float | None) -> None:
        """Holds an input at a level. None lets it go."""
        self.act_on_plant("force", signal, level)

    def set_counter(self, motor: str, position: float) -> None:
        """Makes the drive report this position where it stands, as if it had come a long way."""
        self._call("set_counter", motor, position)

    def act_on_plant(self, method: str, *arguments: Any) -> Any:
        """Calls a method of the `Plant`, such as `jam` or `stick_brake`."""
        return self._call("act_on_plant", method, arguments)

    def _prepare(self, cleanup: ExitStack) -> None:
        spec = self.machine.spec
        if not spec.links:
            self._set_links({"gateway": Link(kind="modbus-tcp", port=5020)})
        secured = {name: link for name, link in spec.links.items() if link.kind == "opcua" and link.security != "none"}
        if secured:
            from hil.emulators.certificates import provide_credentials

            scratch = Path(cleanup.enter_context(TemporaryDirectory())) if self._free_ports else None
            folder = Path(self.machine.source).parent
            self._rewire({name: provide_credentials(link, folder, scratch) for name, link in secured.items()}, Link)

    def _spawn(self, cleanup: ExitStack) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            # In a session of its own it outlives a Ctrl-C, so that the controller can still bring the machine to rest.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hil.emulators.child", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        self._connection = Connection(ours.detach())
        cleanup.callback(self._end)

    def _put_first(self) -> None:
        """It stands in for hardware, which would not have to wait for this PC's other work."""
        if sys.platform == "linux":
            with suppress(OSError):
                os.sched_setscheduler(self.pid, os.SCHED_FIFO, os.sched_param(PRIORITY))

    def _end(self) -> None:
        self._connection.close()
        try:
            self._process.wait(EXIT_TIME)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _rewire(self, changes: dict[str, dict[str, Any]], kind: type[Link]) -> None:
        links = self.machine.spec.links
        self._set_links(
            {name: kind.model_construct(**dict(link) | changes.get(name, {})) for name, link in links.items()}
        )

    def _set_links(self, links: dict[str, Link]) -> None:
        self.machine = replace(self.machine, spec=self.machine.spec.model_copy(update={"links": links}))

    def _call(self, method: str, *arguments: Any) -> Any:
        return self._ask((method, arguments))

    def _ask(self, message: tuple[Any, ...]) -> Any:
        try:
            with self._lock:
                self._connection.send(message)
                answer = self._connection.recv()
        except (EOFError, OSError) as error:
            raise RejectedError(
                self.machine.source, "the emulator has ended", "Its own message above says why"
            ) from error
        if isinstance(answer, Exception):
            raise answer
        return answer
