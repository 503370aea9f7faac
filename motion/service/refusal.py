"""A command that is not carried out."""

from typing import Literal

from motion.control.status import RefusalKind
from motion.errors import UnreadableError, UserError


class RefusalError(Exception):
    def __init__(self, kind: RefusalKind | Literal["denied"], reason: str) -> None:
        super().__init__(reason)
        self.kind = kind
        self.reason = reason

    @classmethod
    def of(cls, error: UserError) -> "RefusalError":
        return cls("invalid_argument" if isinstance(error, UnreadableError) else "out_of_range", str(error))
