"""What is truly so in the plant at one instant, whatever the drives report."""

from dataclasses import dataclass

from hil.plant.plant import Plant


@dataclass(frozen=True, slots=True)
class PlantState:
    """In machine coordinates. All but `axes`, `inputs` and `outputs` are by motor."""

    time: float
    axes: dict[str, float]
    positions: dict[str, float]
    velocities: dict[str, float]
    brakes: dict[str, bool]
    """True while the brake holds."""
    torque_on: dict[str, bool]
    inputs: dict[str, float]
    outputs: dict[str, float]

    @classmethod
    def of(cls, plant: Plant) -> "PlantState":
        motors = plant.machine.motors
        return cls(
            plant.time,
            {axis: plant.axis_position(axis) for axis in plant.machine.axis_names},
            {motor: plant.position(motor) for motor in motors},
            {motor: plant.velocity(motor) for motor in motors},
            {motor: plant.brake_holds(motor) for motor in motors},
            {motor: plant.servos[motor].has_torque for motor in motors},
            plant.inputs(),
            plant.outputs,
        )
