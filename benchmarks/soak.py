"""Twenty minutes of jobs, moves and reconnecting clients on the locked service: is memory flat, and is a command lost?

`python -m benchmarks.soak 2` runs for two minutes. A command counts as lost unless it is answered with an id, that id
leads to an outcome, the audit log has it, and the plant stands where the command said.
"""

import asyncio
import json
import math
import random
import re
import sys
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.served import ServedLaser, enable_and_home, rings, served_laser
from motion.errors import UserError
from motion.service.certificates import TrustList, own_identity
from motion.service.opcua.client import Credentials, MachineClient, connected
from motion.service.users import Role, Users

MINUTES = 20.0
OBSERVERS = 3
PASSWORD = "twenty minutes"
IN_PLACE = 0.03


@dataclass
class Tally:
    ids: list[int] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    mishaps: list[str] = field(default_factory=list)
    memory: list[tuple[float, float, float]] = field(default_factory=list)
    """Minutes, and the resident MB of the front and of the cycle."""
    longest: tuple[float, ...] = ()
    """The cycle's longest lateness and work, which tell a stall of the PC from one of its own making."""


class Deaf:
    def datachange_notification(self, *_: object) -> None:
        pass


async def operate(laser: ServedLaser, credentials: Credentials, tally: Tally, end: float) -> None:
    """Each command is sent on one connection, and its outcome is fetched on the next."""
    chance = random.Random(1)
    while time.monotonic() < end:
        target = {"x": round(chance.uniform(5, 120), 3), "y": round(chance.uniform(5, 120), 3)}
        if chance.random() < 0.5:
            job = rings(chance.uniform(0.5, 3)).replace("M2", f"G0 X{target['x']} Y{target['y']}\nM2")
            kind, call = "jobs", ("Machine.RunJob", "rings.nc", job)
        else:
            axis = chance.choice("xy")
            kind, call, target = "moves", (f"Axes.{axis}.MoveAbsolute", target[axis], 0.0), {axis: target[axis]}
        async with connected(laser.url, credentials) as client:
            tally.ids.append(await client.call(*call))
        async with connected(laser.url, credentials) as client:
            await see_through(laser, client, tally, target)
        tally.counts.update({kind: 1, "connections": 2})


async def see_through(laser: ServedLaser, client: MachineClient, tally: Tally, target: dict[str, float]) -> None:
    try:
        await asyncio.wait_for(client.wait(tally.ids[-1]), 60)
    except (UserError, TimeoutError) as error:
        tally.mishaps.append(f"command {tally.ids[-1]}: {error or 'no outcome'}")
        tally.counts["ended in a fault" if await client.outcome(tally.ids[-1]) == "error" else "lost"] += 1
        await recover(client)
        return
    stands = laser.emulator.plant_state().axes
    if any(abs(stands[axis] - position) > IN_PLACE for axis, position in target.items()):
        tally.mishaps.append(f"command {tally.ids[-1]}: at {stands}, not {target}")
        tally.counts["lost"] += 1


async def recover(client: MachineClient) -> None:
    for _ in range(10):
        await asyncio.sleep(1)
        with suppress(UserError):
            await client.do("Machine.Reset")
            await enable_and_home(client)
            return


async def observe(laser: ServedLaser, credentials: Credentials, tally: Tally, end: float, seed: int) -> None:
    """Half of the connections end without a word, and leave their subscription behind."""
    chance = random.Random(seed)
    while time.monotonic() < end:
        async with connected(laser.url, credentials) as client:
            subscription = await client.client.create_subscription(50, Deaf())
            await subscription.subscribe_data_change([client.node(f"Axes.{axis}.Position") for axis in "xyz"])
            await asyncio.sleep(chance.uniform(0.5, 3))
            if chance.random() < 0.5:
                client.client.disconnect_socket()
                tally.counts["dropped"] += 1
        tally.counts["connections"] += 1


def resident(pid: int) -> float:
    found = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else math.nan


async def weigh(laser: ServedLaser, tally: Tally, end: float) -> None:
    began = time.monotonic()
    while (now := time.monotonic()) < end:
        tally.memory.append(((now - began) / 60, resident(laser.front_pid), resident(laser.cycle_pid)))
        await asyncio.sleep(2)


async def soak(laser: ServedLaser, minutes: float) -> Tally:
    folder, users = laser.state_dir.parent / "client", Users(laser.state_dir / "users.json")
    TrustList(laser.state_dir / "pki").add(own_identity(folder / "own", "soak").certificate)
    for role in Role:
        users.add(role, role, PASSWORD)
    operator, observer = (Credentials(role, PASSWORD, folder) for role in (Role.OPERATOR, Role.OBSERVER))
    async with connected(laser.url, operator) as client:
        await enable_and_home(client)
    tally, end = Tally(), time.monotonic() + 60 * minutes
    observers = (observe(laser, observer, tally, end, seed) for seed in range(OBSERVERS))
    await asyncio.gather(operate(laser, operator, tally, end), weigh(laser, tally, end), *observers)
    async with connected(laser.url, observer) as client:
        tally.longest = tuple([await client.read(f"Diagnostics.Cycle.{name}Max") for name in ("Lateness", "Work")])
    entries = [json.loads(line) for log in laser.state_dir.glob("audit.log*") for line in log.read_text().splitlines()]
    logged = {entry["id"] for entry in entries if entry["event"] == "command"}
    tally.counts["lost"] += len(set(tally.ids) - logged) + len(tally.ids) - len(set(tally.ids))
    return tally


def main(minutes: float = MINUTES) -> None:
    with served_laser(0.004, locked=True) as laser:
        tally = asyncio.run(soak(laser, minutes))
    counts, memory = tally.counts, np.array(tally.memory)
    print(f"{minutes:g} minutes: {counts['jobs']} jobs, {counts['moves']} moves, {counts['connections']} connections")
    print(f"({counts['dropped']} dropped). Commands lost: {counts['lost']}; in a fault: {counts['ended in a fault']}.")
    for mishap in tally.mishaps:
        print(f"  {mishap}")
    print(f"Longest lateness {tally.longest[0] * 1000:.1f} ms, longest work {tally.longest[1] * 1000:.1f} ms.")
    print("\nResident MB, the mean of each quarter          slope of the second half")
    for column, name in ((1, "front"), (2, "cycle")):
        quarters = "".join(f"{part[:, column].mean():9.1f}" for part in np.array_split(memory, 4))
        later = memory[len(memory) // 2 :]
        print(f"{name:<7}{quarters} {np.polyfit(later[:, 0], later[:, column], 1)[0]:+14.3f} MB/min")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
