"""Errors that a user can mend. Each reads `place: cause. Remedy.`"""


class UserError(Exception):
    """Something is wrong with what the user gave, at `place`: a file and line, a key or an option."""

    exit_status = 1

    def __init__(self, place: str, cause: str, remedy: str = "") -> None:
        super().__init__(place, cause, remedy)
        self.place = place
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        sentences = " ".join(part.rstrip(".") + "." for part in (self.cause, self.remedy) if part)
        return printable(f"{self.place}: {sentences}" if self.place else sentences)


class UnreadableError(UserError):
    """The input cannot be read: it is missing, malformed, unsupported or past a size limit."""

    exit_status = 2


class RejectedError(UserError):
    """The input was read, and asks for what cannot be done."""


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer a terminal or forge a log line."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
