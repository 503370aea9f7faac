from itertools import count, islice

import pytest

from motion.jobs.feeding import BATCH_BLOCKS, BATCH_STEPS, batches, planned_steps
from motion.jobs.steps import Dwell
from motion.trajectory.blocks import PathBlock
from tests.jobs.programs import laser, read


@pytest.mark.parametrize("total", [0, 1, BATCH_STEPS, BATCH_STEPS + 1, 3 * BATCH_STEPS])
def test_batches_keep_the_order_and_only_the_last_says_so(total):
    steps = [Dwell(line, 1.0) for line in range(total)]
    contents, flags = zip(*batches(steps), strict=True)
    assert [step for batch in contents for step in batch] == steps
    assert flags == (False,) * (len(flags) - 1) + (True,)
    assert max(map(len, contents)) <= BATCH_STEPS


def test_batches_look_only_one_step_ahead():
    lines = count()
    list(islice(batches(Dwell(line, 1.0) for line in lines), 2))
    assert next(lines) == 2 * BATCH_STEPS + 1


def test_paths_become_blocks_between_the_actions():
    zigzag = " / X0.1 Y0.1 / X0.1 Y-0.1" * 2000
    steps = list(planned_steps(read(f"G91 G1 F6000{zigzag} / G4 P1 / Y5", laser()), laser()))
    dwell = [isinstance(step, Dwell) for step in steps].index(True)
    assert (steps[0].first, steps[dwell - 1].last, steps[dwell + 1].first, steps[-1].last) == (True,) * 4
    sizes = [sum(isinstance(step, PathBlock) for step in batch) for batch, _ in batches(steps)]
    assert (max(sizes), sum(sizes)) == (BATCH_BLOCKS, len(steps) - 1)
