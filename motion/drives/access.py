"""What a drive's logic needs of a link: its objects, by name."""

from collections.abc import Mapping, Sequence
from typing import Protocol


class Access(Protocol):
    """Each call blocks until it is answered, and raises a `LinkError` otherwise. Nothing is ever sent twice."""

    def prepare(self) -> None:
        """Called whenever the device is met anew."""

    def exchange(self, writes: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        """Writes in the given order, then reads in the given order. It may return more than was asked for."""


class Connection(Protocol):
    def close(self) -> None:
        """The next exchange opens it again."""
