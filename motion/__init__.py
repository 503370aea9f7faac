"""Motion and kinematics for machines on an industrial PC.

The names in `__all__` are the package's public Python interface. Its submodules are internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motion.trajectory.point_to_point import point_to_point

__all__ = ["point_to_point"]


def __getattr__(name: str) -> Any:
    # Importing numba takes longer than all of `motiond check`, so it waits until it is needed.
    if name == "point_to_point":
        from motion.trajectory.point_to_point import point_to_point

        globals()[name] = point_to_point
        return point_to_point
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
