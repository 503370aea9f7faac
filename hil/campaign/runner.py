"""Many seeds on all cores, and a scenario for each that fails."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hil.campaign.seed import Launchpad, Run
from hil.campaign.shrink import shrink
from hil.campaign.starts import SEEDS_PER_START, Start, start_of
from hil.scenarios.reader import FORMAT
from motion.control.controller import warm_up
from motion.errors import printable
from motion.machine.presets import preset_names
from motion.sizing.sized import SizedMachine

SHRUNK_PER_START = 3
"""Shrinking takes as long as a hundred seeds, and further failures from one start are mostly the same."""


@dataclass(frozen=True)
class SeedResult:
    seed: int
    faults_injected: int
    seconds: float
    """Of the machine's time."""
    failure: Run | None
    scenario: str
    """The text that repeats the failure."""


def run_campaign(machine: SizedMachine, seeds: range, workers: int = 1) -> Iterator[SeedResult]:
    """In the order of the seeds. What a seed does depends on nothing but the machine and its number."""
    first = seeds.start - seeds.start % SEEDS_PER_START
    starts = range(first, seeds.stop, SEEDS_PER_START)
    blocks = [range(max(start, seeds.start), min(start + SEEDS_PER_START, seeds.stop)) for start in starts]
    if workers == 1 or len(blocks) == 1:
        for block in blocks:
            yield from _results(machine, block)
        return
    # The workers then find the kernels in the cache, and do not each compile them.
    warm_up(machine)
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(blocks)), context, initializer=_leave_interrupts_to_parent)
    try:
        for results in pool.map(partial(_all_results, machine), blocks):
            yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _all_results(machine: SizedMachine, seeds: range) -> list[SeedResult]:
    return list(_results(machine, seeds))


def _results(machine: SizedMachine, seeds: range) -> Iterator[SeedResult]:
    pad = Launchpad(machine, start_of(machine, seeds.start // SEEDS_PER_START))
    failures = 0
    for seed in seeds:
        run = pad.run_seed(seed)
        failure, text = None, ""
        if run.violation:
            failures += 1
            failure = shrink(pad, run) if failures <= SHRUNK_PER_START else run
            text = _scenario_text(machine, seed, pad.start, failure)
        yield SeedResult(seed, run.faults_injected, run.seconds, failure, text)


def _scenario_text(machine: SizedMachine, seed: int, start: Start, run: Run) -> str:
    source = machine.source if machine.source in preset_names() else str(Path(machine.source).resolve())
    header = [f"# Seed {seed}: {printable(str(run.violation))}.", f"format {FORMAT}", f"machine {source}"]
    plant = [f"plant {setting}" for setting in start.plant]
    return "\n".join([*header, *plant, "", *start.lines, *[""] * bool(start.lines), *run.lines, ""])
