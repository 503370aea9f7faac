"""The life of the cycle process around its loop. The front starts it with one end of a socket pair."""

import contextlib
import gc
import pickle
import select
import signal
import socket
import sys
import time
from collections import deque
from pathlib import Path

from motion.control.controller import warm_up
from motion.drives.bus import Bus
from motion.errors import UserError
from motion.service.channel import Channel
from motion.service.cycle import Cycle
from motion.service.incidents import save_incident
from motion.service.messages import Begin, Failed, Prepare, Prepared, Running
from motion.service.own_alarms import CYCLE_LOST
from motion.service.realtime import claim_realtime, give_up_realtime

PARTING_TIME = 2.0


def main(descriptor: int) -> None:
    channel = Channel(socket.socket(fileno=descriptor))
    inbox: deque[object] = deque()
    prepare = _await(channel, inbox)
    if not isinstance(prepare, Prepare):
        return
    warm_up(prepare.machine)
    channel.send(Prepared())
    begin = _await(channel, inbox)
    if not isinstance(begin, Begin):
        return
    try:
        _control(begin, channel, prepare.recordings)
    except UserError as error:
        channel.send(Failed(error))
    finally:
        _drain(channel)


def _control(begin: Begin, channel: Channel, recordings: Path) -> None:
    machine = begin.machine
    bus = Bus(machine)
    cycle = Cycle(machine, begin.memory, bus, channel)
    signal.signal(signal.SIGTERM, lambda *_: cycle.ask_to_end())
    gc.collect()
    gc.freeze()
    gc.disable()
    try:
        channel.send(Running(claim_realtime(machine.spec.service.priority, machine.spec.service.core)))
        bus.connect()
        cycle.run()
    except UserError:
        raise
    except Exception:
        cycle.recorder.note(CYCLE_LOST)
        raise
    finally:
        # Should the machine still move, silence is what makes the devices stop it.
        bus.close()
        give_up_realtime()
        if incident := cycle.finish():
            with contextlib.suppress(OSError):
                save_incident(incident, machine, recordings)


def _await(channel: Channel, inbox: deque[object]) -> object:
    """The next message, or None once the front has gone."""
    _drain(channel)
    while not inbox and not channel.closed:
        select.select([channel.connection], [], [])
        inbox.extend(map(pickle.loads, channel.receive()))
    return inbox.popleft() if inbox else None


def _drain(channel: Channel) -> None:
    deadline = time.monotonic() + PARTING_TIME
    while channel.backlog and time.monotonic() < deadline:
        select.select([], [channel.connection], [], 0.1)
        channel.flush()


if __name__ == "__main__":
    main(int(sys.argv[1]))
