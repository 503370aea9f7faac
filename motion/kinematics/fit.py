"""The three constants of a linkage, from measured pairs of angle and length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motion.kinematics.linkage import Linkage

_REFINEMENTS = 8


@dataclass(frozen=True, slots=True)
class Fit:
    linkage: Linkage
    """Lengths cannot tell the two arms apart, and the kinematics does not either: the longer is called fixed."""
    residuals: tuple[float, ...]
    """Measured less fitted length, in mm."""

    @property
    def rms(self) -> float:
        return math.sqrt(sum(residual**2 for residual in self.residuals) / len(self.residuals))

    @property
    def worst(self) -> float:
        return max(map(abs, self.residuals))


def fit_linkage(angles: Sequence[float], lengths: Sequence[float]) -> Fit:
    """The least squares of the lengths, in degrees and mm. A ValueError reads `cause. Remedy`.

    L² = (A² + B²) − 2AB·cos γ₀ · cos α + 2AB·sin γ₀ · sin α is linear in its three coefficients. Weighted by 1 / 2L,
    its residuals are those of L to first order; Gauss-Newton steps remove the rest.
    """
    if len(set(angles)) < 3:
        raise ValueError("three constants need three different angles or more. Measure more, over the whole travel")
    if min(lengths) <= 0:
        raise ValueError("a length is not above 0. Measure from pivot to pivot")
    alpha, measured = np.radians(angles), np.array(lengths)
    terms = np.column_stack([np.ones_like(alpha), -np.cos(alpha), np.sin(alpha)])
    fitted, coefficients = measured, np.zeros(3)
    for _ in range(_REFINEMENTS):
        coefficients = np.linalg.lstsq(terms / (2 * fitted[:, None]), measured - fitted / 2, rcond=None)[0]
        fitted = np.sqrt(np.maximum(terms @ coefficients, 1e-12))
    squares, cosine, sine = map(float, coefficients)
    linkage = _from_coefficients(squares, cosine, sine, middle=float(np.mean(angles)))
    first, last = linkage.dead_points
    if min(angles) <= first or max(angles) >= last:
        raise ValueError(
            "the length does not grow with the angle throughout. Count the angle in the direction that extends the "
            "drive, and keep clear of the dead points"
        )
    return Fit(linkage, tuple(length - linkage.to_motor(angle) for angle, length in zip(angles, lengths, strict=True)))


def _from_coefficients(squares: float, cosine: float, sine: float, middle: float) -> Linkage:
    product = math.hypot(cosine, sine)
    if product > squares * (1 + 1e-9) or product < squares * 1e-9:
        raise ValueError(
            "no triangle gives these lengths. Check that they are from pivot to pivot and not the stroke, and that "
            "the angles span the travel"
        )
    total, difference = math.sqrt(squares + product), math.sqrt(max(squares - product, 0.0))
    opening = (math.degrees(math.atan2(sine, cosine)) + middle) % 360
    return Linkage((total + difference) / 2, (total - difference) / 2, opening - middle)
