"""What a screw can bear. The formulas are those of makers' catalogues, in mm, rpm and N."""

import math

from motion.machine.transmissions import Mounting, Screw

WHIP_MARGIN = 0.8
_WHIP_FACTOR: dict[Mounting, float] = {
    "fixed-fixed": 21.9,
    "fixed-supported": 15.1,
    "supported-supported": 9.7,
    "fixed-free": 3.4,
}
# The square of Euler's effective length, as a share of the true one.
_SLENDERNESS: dict[Mounting, float] = {
    "fixed-fixed": 0.25,
    "fixed-supported": 0.5,
    "supported-supported": 1.0,
    "fixed-free": 4.0,
}


def critical_speed(screw: Screw) -> float | None:
    """The rpm at which it whips, before the margin: λ · d / L² · 10⁷. None where the nut turns."""
    if screw.turning == "nut":
        return None
    factor = screw.whip_factor or _WHIP_FACTOR[_span_mounting(screw)]
    return factor * _sizing_diameter(screw) / _span(screw) ** 2 * 1e7


def buckling_load(screw: Screw) -> float:
    """The compression in N that is allowed: k · d⁴ / L² · 10⁵ · s."""
    mounting = screw.mounting if screw.buckling_length else _span_mounting(screw)
    factor = screw.buckling_factor or 0.155 / _SLENDERNESS[mounting]
    length = screw.buckling_length or _span(screw)
    return factor * _sizing_diameter(screw) ** 4 / length**2 * 1e5 * screw.buckling_safety


def shaft_stiffness(screw: Screw) -> float:
    """In N/mm, where it is least: E · A / L at the far end, or 4 · E · A / L between two thrust bearings."""
    both_ends = screw.thrust == "both-ends" if screw.thrust else screw.mounting == "fixed-fixed"
    return (4 if both_ends else 1) * screw.modulus * math.pi / 4 * screw.core_diameter**2 / screw.length


def nut_stiffness(screw: Screw) -> float | None:
    """In N/mm. That of a ball contact grows with the cube root of its load."""
    if screw.nut_stiffness and screw.nut_stiffness_load and screw.dynamic_rating:
        return screw.nut_stiffness * math.cbrt(screw.nut_stiffness_load / (0.3 * screw.dynamic_rating))
    return screw.nut_stiffness


def shaft_inertia(screw: Screw) -> float:
    """In kg m², as a solid cylinder of the nominal diameter. 0 where it stands still."""
    if screw.turning == "nut":
        return 0.0
    return math.pi / 32 * screw.density * (screw.diameter / 1000) ** 4 * screw.length / 1000


def sliding_speed_limit(screw: Screw, force: float) -> float | None:
    """The rpm at which a sliding nut under `force` reaches its limit of pressure times speed."""
    if not (screw.pv_limit and screw.nut_area and force):
        return None
    flank_diameter = (screw.diameter + screw.core_diameter) / 2
    metres_per_turn = math.hypot(math.pi * flank_diameter, screw.lead) / 1000
    return screw.pv_limit / (force / screw.nut_area) / metres_per_turn


def _sizing_diameter(screw: Screw) -> float:
    return screw.diameter if screw.sizing_diameter == "nominal" else screw.core_diameter


def _span(screw: Screw) -> float:
    return screw.length / (screw.supports + 1)


def _span_mounting(screw: Screw) -> Mounting:
    """A steady holds the screw in line but lets it tilt, so a span beside one counts as supported at both ends."""
    return "supported-supported" if screw.supports and screw.mounting != "fixed-free" else screw.mounting
