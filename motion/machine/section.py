"""What every table of the machine file has in common."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

_LONGEST_NAME = 64


class KeyFaultError(ValueError):
    """Raised by a table's validator about one of its keys. The message reads `cause. Remedy`."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class UnknownKeyError(KeyFaultError):
    """Reported before all else, since a misspelt key is also a missing one."""


class Section(BaseModel):
    """A table of the machine file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _know_every_key(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise UnknownKeyError(str(key), f"is not a known key. {suggestion(str(key), known)}")
        return data


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    word = word[:_LONGEST_NAME].lower()
    close = get_close_matches(word, by_lower_case, n=1, cutoff=0.7)
    close += [choice for choice in by_lower_case if min(len(word), len(choice)) > 3 and _overlap(word, choice)]
    return by_lower_case[close[0]] if close else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remedy for a name that is not among `choices`."""
    choices = list(choices)
    match = nearest(word, choices)
    return f"Write `{match}`, if that is what you meant" if match else f"Choose from: {', '.join(choices)}"


def _overlap(first: str, second: str) -> bool:
    return first in second or second in first
