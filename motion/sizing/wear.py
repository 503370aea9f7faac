"""Duty and wear from real motion: RMS torque, and the shares of life that it uses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motion.sizing.life import LIFE_EXPONENT, RATED_REVOLUTIONS, guide_life
from motion.sizing.sized import SizedAxis, SizedMachine

# A step faster than this many times the sized speed is a drive that has restarted or been homed, and no motion.
_JUMP_FACTOR = 3.0


@dataclass(frozen=True, slots=True)
class Wear:
    """Of one motor's side. A share of life is 1 when all of it is used, and None where the file gives no rating."""

    rms_torque: float
    """Nm, or N for a motor that pushes."""
    duty: float
    """The RMS torque as a share of the continuous one."""
    distance: float
    """Of the motor's travel, in mm or degrees."""
    screw: float | None
    bearing: float | None
    guide: float | None


class WearMeter:
    """Adds up damage by Miner's rule. The result does not depend on how the samples are split into calls."""

    def __init__(self, machine: SizedMachine, period: float | None = None) -> None:
        """`period` is the time between samples. Default: the machine's cycle."""
        self._period = period or machine.spec.cycle
        self._sides = {motor: _Side(machine.axis_of(motor), self._period) for motor in machine.motors}
        self._samples = 0
        self._last_positions = np.empty((0, len(self._sides)))
        self._last_torques = np.empty((0, len(self._sides)))

    @property
    def duration(self) -> float:
        return self._samples * self._period

    def add(self, positions: ArrayLike, torques: ArrayLike) -> None:
        """Both have a row for each sample and a column for each of the machine's motors. NaN counts for nothing."""
        positions = np.asarray(positions, dtype=float).reshape(-1, len(self._sides))
        torques = np.nan_to_num(np.asarray(torques, dtype=float), posinf=0.0, neginf=0.0).reshape(positions.shape)
        self._samples += len(positions)
        squares = np.square(torques).sum(axis=0)
        # An acceleration needs the samples on both sides, so the last two are kept for the next call.
        positions, torques = np.vstack([self._last_positions, positions]), np.vstack([self._last_torques, torques])
        for column, side in enumerate(self._sides.values()):
            side.squares += float(squares[column])
            side.add(positions[:, column], torques[:, column])
        self._last_positions, self._last_torques = positions[-2:].copy(), torques[-2:].copy()

    def wear(self) -> dict[str, Wear]:
        """By motor, since the meter was made."""
        return {motor: side.wear(self._samples) for motor, side in self._sides.items()}


class _Side:
    """One motor, with its screw and guide."""

    def __init__(self, axis: SizedAxis, period: float) -> None:
        self._axis, self._period = axis, period
        self._longest_step = _JUMP_FACTOR * period * max(axis.sized_velocity, axis.motor_limits.velocity)
        self.squares = 0.0
        self._distance = 0.0
        # For each life exponent p, the sum of Fᵖ times the distance.
        self._damage = dict.fromkeys(LIFE_EXPONENT.values(), 0.0)

    def add(self, positions: NDArray[np.float64], torques: NDArray[np.float64]) -> None:
        steps = np.diff(positions)
        before, after = steps[:-1], steps[1:]
        moved = (np.abs(before) <= self._longest_step) & (np.abs(after) <= self._longest_step)
        before, after = before[moved], after[moved]
        distance = (np.abs(before) + np.abs(after)) / 2
        self._distance += float(distance.sum())
        if self._axis.spec.screw:
            force = self._screw_force(torques[1:-1][moved], (after - before) / self._period**2)
            for exponent in self._damage:
                self._damage[exponent] += float((force**exponent * distance).sum())

    def _screw_force(self, torque: NDArray[np.float64], acceleration: NDArray[np.float64]) -> NDArray[np.float64]:
        """The motor's force, less what accelerates the parts that turn. Losses count as load, to be cautious.

        A reading that the bus repeats or skips looks like an acceleration that the motor's force cannot explain.
        There the force is taken to be shared between rotor and load by their masses.
        """
        train = self._axis.drivetrain
        force, turning = torque / train.travel_per_radian, train.rotor_mass * acceleration * train.unit
        steady = train.friction + max((abs(weight) for _, weight in train.gravity), default=0.0)
        shared = (train.load_mass * np.abs(force) + train.rotor_mass * steady) / (train.load_mass + train.rotor_mass)
        return np.where(np.abs(turning) <= np.abs(force) + steady, np.abs(force - turning), shared)

    def wear(self, samples: int) -> Wear:
        rms, kilometres = math.sqrt(self.squares / max(samples, 1)), guide_life(self._axis.spec)
        screw, nut_share, bearing_share = self._axis.spec.screw, None, None
        if screw and screw.kind == "ball" and screw.dynamic_rating:
            nut_share = self._share(screw.dynamic_rating, "ball", screw.lead)
        if screw and screw.bearing.dynamic_rating:
            bearing = screw.bearing
            bearing_share = self._share(screw.bearing.dynamic_rating / bearing.load_factor, bearing.rolling, screw.lead)
        guide_share = self._distance / 1e6 / kilometres if kilometres else None
        duty = rms / self._axis.drivetrain.continuous_torque
        return Wear(rms, duty, self._distance, nut_share, bearing_share, guide_share)

    def _share(self, rating: float, rolling: str, lead: float) -> float:
        exponent = LIFE_EXPONENT[rolling]
        return self._damage[exponent] / lead / math.pow(rating, exponent) / RATED_REVOLUTIONS
