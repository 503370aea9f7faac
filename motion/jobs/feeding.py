"""Plans a job a little at a time, and packs it into the batches that the controller is fed."""

from collections.abc import Iterable, Iterator

from motion.jobs.steps import Action, Job
from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import PathBlock
from motion.trajectory.moves import Path
from motion.trajectory.planner import PathPlanner

PlannedStep = PathBlock | Action

# A batch is unpacked within one tick, so it is small. Blocks are bounded in size themselves.
BATCH_BLOCKS = 4
BATCH_STEPS = 32


def planned_steps(job: Job, machine: SizedMachine) -> Iterator[PlannedStep]:
    planner = PathPlanner(machine)
    for step in job.steps:
        if isinstance(step, Path):
            yield from planner.blocks(step)
        else:
            yield step


def batches(steps: Iterable[PlannedStep]) -> Iterator[tuple[tuple[PlannedStep, ...], bool]]:
    """Each batch with whether it is the last. A job without steps gives one empty batch, so that it still ends."""
    batch: list[PlannedStep] = []
    blocks = 0
    for step in steps:
        if blocks == BATCH_BLOCKS or len(batch) == BATCH_STEPS:
            yield tuple(batch), False
            batch, blocks = [], 0
        batch.append(step)
        blocks += isinstance(step, PathBlock)
    yield tuple(batch), True
