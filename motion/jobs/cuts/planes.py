"""From a BTLx JackRafterCut to the saw's angles.

A part's frame has x along it, y along its height and z along its width. Each of its four long sides has a frame of its
own: x along its reference edge, y across the side, and z out of the timber. The angles are read in the frame of the
side on the table, or in that frame turned by half a turn about x. There the blade's normal at swivel s and tilt t
is (cos s·cos t, sin s·cos t, sin t).
"""

import math
from dataclasses import dataclass

Vector = tuple[float, float, float]

# By side: the corner of its reference edge, in heights and widths, and its y direction, both in the part's y and z.
_SIDES = {1: ((0, 0), (0, 1)), 2: ((1, 0), (-1, 0)), 3: ((1, 1), (0, -1)), 4: ((0, 1), (1, 0))}
SIDES = tuple(_SIDES)


@dataclass(frozen=True, slots=True)
class JackRafterCut:
    side: int
    at_end: bool
    start_x: float
    start_y: float
    start_depth: float
    angle: float
    inclination: float


def saw_setting(
    cut: JackRafterCut, width: float, height: float, table_side: int, *, turned: bool
) -> tuple[float, float, float]:
    """Position, swivel (−90 to 90°) and signed tilt. The position is on the reference edge of the side on the table."""
    angle, inclination = math.radians(cut.angle), math.radians(cut.inclination)
    along = math.sin(angle) * math.sin(inclination)
    # The normal toward the waste, reversed at the start so that it points along +x.
    sign = 1.0 if cut.at_end else -1.0
    across, out = sign * math.cos(angle) * math.sin(inclination), -sign * math.cos(inclination)
    _, normal_y, normal_z = _to_part(cut.side, (along, across, out))

    _, offset_y, offset_z = _to_part(cut.side, (0.0, cut.start_y, -cut.start_depth))
    (own_y, own_z), _ = _SIDES[cut.side]
    (table_y, table_z), (across_y, across_z) = _SIDES[table_side]
    away_y, away_z = (own_y - table_y) * height + offset_y, (own_z - table_z) * width + offset_z
    position = cut.start_x + (normal_y * away_y + normal_z * away_z) / along

    facing = -1.0 if turned else 1.0
    sideways = facing * (normal_y * across_y + normal_z * across_z)
    upward = facing * (normal_z * across_y - normal_y * across_z)
    swivel, tilt = math.atan2(sideways, along), math.atan2(upward, math.hypot(along, sideways))
    return round(position, 6) + 0.0, round(math.degrees(swivel), 6) + 0.0, round(math.degrees(tilt), 6) + 0.0


def _to_part(side: int, vector: Vector) -> Vector:
    """A side's z is x × y, which turns its y = (y, z) into (−z, y)."""
    x, across, out = vector
    y, z = _SIDES[side][1]
    return x, across * y - out * z, across * z + out * y
