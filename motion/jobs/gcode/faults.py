"""Errors and warnings about the line that is being read. The interpreter fills in the place."""

from motion.errors import RejectedError, UnreadableError, printable

_QUOTED_CHARACTERS = 40


def unreadable(cause: str, remedy: str) -> UnreadableError:
    return UnreadableError("", cause, remedy)


def rejected(cause: str, remedy: str) -> RejectedError:
    return RejectedError("", cause, remedy)


def quoted(text: str) -> str:
    return f"`{text[:_QUOTED_CHARACTERS]}{'…' if len(text) > _QUOTED_CHARACTERS else ''}`"


class Warnings:
    """Each warning once, at the first line that it concerns."""

    _MOST = 50

    def __init__(self, name: str) -> None:
        self._name = name
        self._first_lines: dict[str, int] = {}

    def add(self, line: int, text: str) -> None:
        self._first_lines.setdefault(text, line)

    def messages(self) -> list[str]:
        messages = [printable(f"{self._name}:{line}: {text}") for text, line in self._first_lines.items()]
        if len(messages) > self._MOST:
            messages[self._MOST :] = [printable(f"{self._name}: {len(messages) - self._MOST} more warnings follow.")]
        return messages
