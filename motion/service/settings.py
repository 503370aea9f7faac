"""Origins, tools, calibration and last positions: how they get into the stored state, and out of it."""

from dataclasses import replace

from motion.control.status import Memory, Status
from motion.jobs.steps import Point, Setup
from motion.service.desk import Desk
from motion.service.refusal import RefusalError
from motion.service.stored import StoredState, StoredTool
from motion.sizing.sized import SizedAxis, SizedMachine

WORK_ORIGIN = "G54"
LEAST_ORIGIN_REACH = 500.0
POSITION_NOISE = 0.005


def stored_setup(state: StoredState, machine: SizedMachine, start: Point) -> Setup:
    origins = {word: tuple(at.get(axis, 0.0) for axis in machine.axis_names) for word, at in state.origins.items()}
    return Setup(start, origins, {number: (tool.length, tool.diameter) for number, tool in state.tools.items()})


def adopt_setup(state: StoredState, machine: SizedMachine, setup: Setup) -> None:
    for word, point in setup.origins.items():
        state.origins.setdefault(word, {}).update(zip(machine.axis_names, map(float, point), strict=False))
    for number, (length, diameter) in setup.tools.items():
        state.tools[number] = StoredTool(length=length, diameter=diameter)


def remember_positions(state: StoredState, machine: SizedMachine, status: Status) -> None:
    """Only what is homed counts, or a restart would wipe out a disagreement that start-up has found."""
    if not status.settled:
        return
    for axis in machine.axes:
        for motor in axis.motors if status.axes[axis.name].homed else ():
            position = status.motors[motor].position
            if abs(position - state.positions.get(motor, position + 1)) > POSITION_NOISE:
                state.positions[motor] = position


async def set_origin(desk: Desk, name: str, position: float) -> int:
    names = desk.machine.axis_names
    axis = name if name in names else name.lower()
    if axis not in names:
        raise RefusalError("invalid_argument", f"There is no axis {name!r}. Give one of {', '.join(names)}.")
    # A drawing's zero, or the tip of a long tool, may lie some way outside the travel.
    low, high = desk.machine.axis(axis).spec.travel
    reach = max(high - low, LEAST_ORIGIN_REACH)
    if not low - reach <= position <= high + reach:
        reason = f"An origin at {position:g} is far outside {axis}'s travel. Give {low - reach:g} to {high + reach:g}."
        raise RefusalError("out_of_range", reason)
    desk.store.state.origins.setdefault(WORK_ORIGIN, {})[axis] = position
    return await _stored(desk)


async def set_tool(desk: Desk, number: int, length: float, diameter: float) -> int:
    desk.store.state.tools[number] = StoredTool(length=length, diameter=diameter)
    return await _stored(desk)


async def set_squaring_offset(desk: Desk, axis: SizedAxis, offset: float) -> int:
    memory = desk.store.state.memory()
    return await _recalibrate(desk, replace(memory, squaring_offsets=memory.squaring_offsets | {axis.name: offset}))


async def calibrate(desk: Desk, axis: SizedAxis, position: float) -> int:
    """The axis stands at `position`: take what its absolute encoders read now as that."""
    memory, travelled = desk.store.state.memory(), axis.kinematics.to_motor(position)
    feedback = dict(zip(desk.machine.motors, desk.report.inputs.motors, strict=True))
    for motor in axis.motors:
        if not feedback[motor].online:
            raise RefusalError("invalid_state", f"The drive of {motor} does not answer. Mend its link first.")
        memory.encoder_offsets[motor] = feedback[motor].position - travelled
        memory.positions[motor] = travelled
    return await _recalibrate(desk, memory)


async def _recalibrate(desk: Desk, memory: Memory) -> int:
    command_id = await desk.recalibrate(memory)
    state = desk.store.state
    state.encoder_offsets, state.squaring_offsets = memory.encoder_offsets, memory.squaring_offsets
    state.positions = memory.positions
    await desk.store.save()
    return command_id


async def _stored(desk: Desk) -> int:
    """If the disk fails, the setting holds until the service ends, and an alarm says so."""
    await desk.store.save()
    return desk.done_at_once()
