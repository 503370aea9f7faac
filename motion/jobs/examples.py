"""The example job that ships with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def example_job() -> bytes:
    """A laser part: in the wheel it lies within the package, and in a checkout beside it."""
    installed = _PACKAGE / "examples" / "bracket.nc"
    return (installed if installed.is_file() else _PACKAGE.parent / "examples" / "bracket.nc").read_bytes()
