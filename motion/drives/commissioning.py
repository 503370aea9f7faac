"""What is asked of a drive, and written to it, each time it is met."""

from motion.drives.access import Access
from motion.drives.failures import UnsuitableError
from motion.drives.routing import DriveRoute
from motion.drives.scaling import Scale, fitted, is_float, scale_of, value_range
from motion.machine.devices import Device
from motion.sizing.sized import SizedAxis, SizedMachine

RAMP_HEADROOM = 1.5
"""In a velocity stream the drive's ramp is this much steeper than the limit, or it could never catch up."""
DEFAULT_LATCH_VELOCITY = 2.0

_METRES, _DEGREES = 0x01, 0x41


def read_scale(machine: SizedMachine, route: DriveRoute, access: Access) -> Scale:
    """The scaling that the drive itself reports, where it does. Only reads."""
    device = route.device
    if "scale_counts" in device.objects and "scale_revolutions" in device.objects:
        values = access.exchange({}, ["scale_counts", "scale_revolutions"])
        if not min(values["scale_counts"], values["scale_revolutions"]) > 0:
            raise UnsuitableError(
                "the drive reports a position scaling of zero or less", "Check `device` and `word_order`"
            )
        device = _rescaled(device, per_revolution=values["scale_counts"] / values["scale_revolutions"])
    elif "position_unit" in device.objects:
        word = int(access.exchange({}, ["position_unit"])["position_unit"])
        device = _rescaled(device, per_unit=_counts_per_unit(word, machine.axis_of(route.motor)))
    scale = scale_of(machine, route.motor, device)
    if problem := range_problem(machine, route, scale):
        raise UnsuitableError(f"with the drive's own scaling, {problem}", "Choose a coarser unit in the drive")
    return scale


def range_problem(machine: SizedMachine, route: DriveRoute, scale: Scale) -> str | None:
    """Why the travel does not fit the drive's numbers, if it does not."""
    axis, objects = machine.axis_of(route.motor), route.device.objects
    counts = motor_span(axis) * scale.position
    if route.drive.mode == "profile" and counts > value_range(objects["target_position"])[1]:
        return f"the travel is {counts:.0f} counts, more than fit its {8 * objects['target_position'].size} bits"
    speed = objects["profile_velocity" if route.drive.mode == "profile" else "target_velocity"]
    if (fastest := axis.motor_limits.velocity * scale.velocity) > value_range(speed)[1]:
        return f"the speed is {fastest:.0f} counts, more than fit its {8 * speed.size} bits"
    return None


def motor_span(axis: SizedAxis) -> float:
    """From end stop to end stop, in the motor's travel."""
    low, high = axis.spec.travel
    return abs(axis.kinematics.to_motor(high) - axis.kinematics.to_motor(low)) + 2 * axis.spec.overtravel


def settings(machine: SizedMachine, route: DriveRoute, scale: Scale) -> dict[str, float]:
    """Ramps and homing parameters, for those of the objects that the device has."""
    axis = machine.axis_of(route.motor)
    limits, homing = axis.motor_limits, axis.spec.homing
    ramp = limits.acceleration * (RAMP_HEADROOM if route.drive.mode == "velocity" else 1.0)
    rates = {"acceleration": ramp, "deceleration": ramp, "quick_stop_deceleration": limits.acceleration}
    others = {"stroke": motor_span(axis) * scale.position}
    if homing.method == "drive":
        rates["homing_search_velocity"] = min(homing.search_velocity or limits.velocity / 10, limits.velocity)
        rates["homing_latch_velocity"] = homing.latch_velocity or DEFAULT_LATCH_VELOCITY
        rates["homing_acceleration"] = limits.acceleration
        method = route.drive.homing_method
        others["homing_method"] = (17 if homing.direction == "negative" else 18) if method is None else method
    objects = route.device.objects
    values = {name: rate_counts(route.device, name, rate, scale) for name, rate in rates.items() if name in objects}
    return values | {name: fitted(objects[name], value) for name, value in others.items() if name in objects}


def rate_counts(device: Device, name: str, rate: float, scale: Scale) -> float:
    """A speed or ramp, rounded down so as to stay within the limit, but never to 0, which means "no ramp" to some."""
    entry, counts = device.objects[name], rate * scale.velocity
    return counts if is_float(entry) else fitted(entry, max(int(counts + 1e-6), 1))


def _rescaled(device: Device, per_revolution: float | None = None, per_unit: float | None = None) -> Device:
    return device.model_copy(update={"counts_per_revolution": per_revolution, "counts_per_unit": per_unit})


def _counts_per_unit(word: int, axis: SizedAxis) -> float:
    """Object 60A8h: a signed power of ten in the top byte, and the unit in the next."""
    exponent, unit = int.from_bytes(word.to_bytes(4)[:1], signed=True), word >> 16 & 0xFF
    turns = axis.drivetrain.unit > 0.01
    if unit != (_DEGREES if turns else _METRES) or not -12 <= exponent <= 0:
        raise UnsuitableError(
            f"the drive's position unit ({word:08X}h) is not one of {'angle' if turns else 'length'}",
            f"Set the drive's movement type to {'rotary' if turns else 'linear'}",
        )
    return float(10.0 ** (-exponent if turns else -exponent - 3))
