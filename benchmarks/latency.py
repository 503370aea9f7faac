"""How punctual the cycle is while clients load the service, beside a bare timer in the same run.

The laser cuts circles of 0.2 mm lines over Modbus TCP. Lateness is from each deadline until the process runs.
`python -m benchmarks.latency 0.2` is a trial whose cuts take a fifth of the time.
"""

import asyncio
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.served import ServedLaser, enable_and_home, rings, served_laser
from motion.errors import UserError
from motion.service.opcua.client import MachineClient, RefusedError, connected
from motion.service.realtime import claim_realtime
from motion.service.timer import Punctuality, Timer

CYCLE, SECONDS = 0.004, 40
SHORTER_CYCLES, SHORTER_SECONDS = (0.002, 0.0015, 0.001), 15
SUBSCRIBERS, UPLOAD_BYTES = 10, 10_000_000
WATCHED = [f"Axes.{axis}.{name}" for axis in "xyz" for name in ("Position", "SetPosition", "Velocity")]
WATCHED += ["Machine.State", "Job.Line", "Job.Progress"]
DIAGNOSTICS = ("Count", "Missed", "LatenessP99", "WorkP99", "Priority")


@contextmanager
def beside(work: Callable[..., None], *arguments: object) -> Iterator[list[Any]]:
    """Runs `work` in a process of its own while the block lasts. The list then holds what it has to tell."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=work, args=(theirs, *arguments), daemon=True)
    process.start()
    ours.recv()
    results: list[Any] = []
    try:
        yield results
    finally:
        ours.send("stop")
        results.append(ours.recv())
        process.join()


def bare_timer(parent: Any, cycle: float, priority: int) -> None:
    claim_realtime(priority, None)
    punctuality, timer = Punctuality(), Timer(cycle)
    parent.send("ready")
    while punctuality.count % 50 or not parent.poll():
        punctuality.add(*timer.wait(), 0.0)
    parent.send(punctuality)


def read_flat_out(parent: Any, url: str) -> None:
    async def read() -> None:
        async with connected(url) as client:
            parent.send("ready")
            reads, began = 0, time.monotonic()
            while not parent.poll():
                await client.read_all(WATCHED)
                reads += 1
            parent.send(reads / (time.monotonic() - began))

    asyncio.run(read())


def subscribe(parent: Any, url: str) -> None:
    class Counter:
        changes = 0

        def datachange_notification(self, *_: object) -> None:
            self.changes += 1

    async def listen(counter: Counter, over: asyncio.Event) -> None:
        async with connected(url) as client:
            subscription = await client.client.create_subscription(50, counter)
            await subscription.subscribe_data_change([client.node(name) for name in WATCHED])
            await over.wait()

    async def crowd() -> None:
        counters, over = [Counter() for _ in range(SUBSCRIBERS)], asyncio.Event()
        listeners = asyncio.gather(*(listen(counter, over) for counter in counters))
        while not all(counter.changes for counter in counters):
            await asyncio.sleep(0.05)
        parent.send("ready")
        await asyncio.to_thread(parent.recv)
        over.set()
        await listeners
        parent.send(sum(counter.changes for counter in counters))

    asyncio.run(crowd())


async def cut(url: str, seconds: float) -> dict[str, Any]:
    async with connected(url) as client:
        fault = ""
        try:
            await enable_and_home(client)
            await client.do("Machine.RunJob", "rings.nc", rings(seconds))
        except UserError as error:
            fault = str(error)
        values = await client.read_all([f"Diagnostics.Cycle.{name}" for name in DIAGNOSTICS])
        return dict(zip(DIAGNOSTICS, values.values(), strict=True)) | {"fault": fault}


def punctuality_row(cycle: float, priority: int, seconds: float) -> None:
    with (
        served_laser(cycle, priority) as laser,
        beside(bare_timer, cycle, priority) as timed,
        beside(read_flat_out, laser.url) as rates,
    ):
        found = asyncio.run(cut(laser.url, seconds))
    bare: Punctuality = timed[0]
    own, reference = found["LatenessP99"], bare.lateness.percentile(99)
    missed = (found["Missed"] / (found["Count"] + found["Missed"]), bare.missed / (bare.count + bare.missed))
    print(
        f"{cycle * 1000:5g} ms {found['Priority']:8} {own * 1e6:9.0f} µs {reference * 1e6:7.0f} µs",
        f"{own / reference:6.2f} {found['WorkP99'] * 1e6:6.0f} µs {missed[0]:7.2%} {missed[1]:7.2%}",
        f"{rates[0]:8.0f}  {found['fault'] or 'none'}",
    )


@dataclass(frozen=True)
class Steadiness:
    seconds: float
    slowest: float
    """The head's lowest speed in the plant between the first and the last half second of the cut."""
    uploads: int


async def steady_cut(laser: ServedLaser, client: MachineClient, upload: str) -> Steadiness:
    began, uploads = laser.emulator.plant_state().time, 0
    command = await client.call("Machine.RunJob", "rings.nc", rings(15))
    while upload and await client.read("Job.Progress") < 80 and await client.outcome(command) == "busy":
        try:
            await client.call("Machine.RunJob", "large.nc", upload)
        except RefusedError:
            uploads += 1
    await client.wait(command)
    # Fetching the history holds the emulator up, which an enabled machine would take for a lost link.
    await client.do("Machine.Disable")
    lit = [state for state in laser.emulator.history(began) if state.outputs["beam"]]
    await asyncio.sleep(0.5)
    await client.do("Machine.Reset")
    await enable_and_home(client)
    steady = [state for state in lit if lit[0].time + 0.5 < state.time < lit[-1].time - 0.5]
    speeds = [np.hypot(state.velocities["x1"], state.velocities["y1"]) for state in steady]
    return Steadiness(lit[-1].time - lit[0].time, min(speeds), uploads)


async def disturbance(laser: ServedLaser) -> None:
    large = rings(1200)[:UPLOAD_BYTES].rpartition("\n")[0]
    async with connected(laser.url) as client:
        await enable_and_home(client)
        alone = await steady_cut(laser, client, "")
        with beside(subscribe, laser.url) as changes:
            loaded = await steady_cut(laser, client, large)
        began = time.monotonic()
        await client.call("Machine.RunJob", "large.nc", large)
        accepted_after = time.monotonic() - began
        await client.do("Machine.Stop")
    print("\nA cut at 100 mm/s, in the plant                      duration   lowest speed")
    load = f"{SUBSCRIBERS} subscribers, {loaded.uploads} uploads of {len(large) / 1e6:.0f} MB"
    for label, found in (("undisturbed", alone), (load, loaded)):
        print(f"{label:<50} {found.seconds:8.3f} s {found.slowest:9.2f} mm/s")
    print(f"The subscribers were sent {changes[0]} changes. At rest, that job is accepted in {accepted_after:.1f} s.")


def main(scale: float = 1.0) -> None:
    print("   cycle priority lateness p99 bare timer  ratio  work p99  missed    bare  reads/s  fault")
    punctuality_row(CYCLE, 80, scale * SECONDS)
    punctuality_row(CYCLE, 0, scale * SECONDS)
    for cycle in SHORTER_CYCLES:
        punctuality_row(cycle, 80, scale * SHORTER_SECONDS)
    with served_laser(CYCLE) as laser:
        asyncio.run(disturbance(laser))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
