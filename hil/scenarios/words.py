"""The names and numbers in a line of a scenario. A `LineError` reads `cause. Remedy`."""

import re
from collections.abc import Collection

from motion.machine.quantities import parse_quantity
from motion.machine.section import suggestion
from motion.machine.units import Plain
from motion.sizing.sized import SizedAxis, SizedMachine

LONGEST_TIME = 3600.0
_LEVELS = {"on": 1.0, "off": 0.0, "true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0}


class LineError(Exception):
    pass


def first_word(text: str) -> tuple[str, str]:
    word, _, rest = text.strip().partition(" ")
    return word, rest.strip()


def keyword(text: str) -> tuple[str, str]:
    word, rest = first_word(text)
    return word.lower(), rest


def split_at(text: str, word: str) -> tuple[str, str | None]:
    """Before and after a keyword, or None for what follows where it is missing."""
    before, *after = re.split(rf"(?:^| ){word}(?: |$)", text, maxsplit=1, flags=re.IGNORECASE)
    return before.strip(), after[0].strip() if after else None


def nothing_more(text: str) -> None:
    if text:
        raise LineError(f"`{text[:40]}` is not expected here. Remove it")


def one_of(word: str, choices: Collection[str], what: str) -> str:
    """In any case."""
    if word in choices:
        return word
    if match := next((choice for choice in choices if choice.lower() == word.lower()), None):
        return match
    if not choices:
        raise LineError(f"this machine has no {what}. Remove the line, or name another machine")
    cause = f"there is no {what} `{word[:40]}`" if word else f"the {what} is missing"
    raise LineError(f"{cause}. {suggestion(word, choices)}")


def axis_named(word: str, machine: SizedMachine) -> SizedAxis:
    return machine.axis(one_of(word, machine.axis_names, "axis"))


def number(text: str, unit: str = "", *, bare: bool = True) -> float:
    if not text:
        raise LineError(f"a value is missing. Add one{f', in {unit}' if unit else ''}")
    try:
        return parse_quantity(text, unit, bare=bare) if unit else Plain().read(text)
    except ValueError as error:
        raise LineError(f"`{text[:40]}` {error}") from None


def seconds(text: str) -> float:
    time = number(text, "s", bare=False)
    if not 0.0 <= time <= LONGEST_TIME:
        raise LineError(f"`{text[:40]}` is out of range. Give 0 to {LONGEST_TIME:g} s")
    return time


def on_or_off(text: str) -> float:
    if text.lower() not in _LEVELS:
        raise LineError(f"{f'`{text[:40]}` is no level' if text else 'the level is missing'}. Write `on` or `off`")
    return _LEVELS[text.lower()]


def position(text: str, axis: SizedAxis) -> float:
    """A percentage counts from the low end of the travel."""
    low, high = axis.spec.travel
    return low + number(text) * (high - low) if text.endswith("%") else number(text, axis.spec.unit)


def velocity(text: str, axis: SizedAxis) -> float:
    """A percentage is of the axis's limit."""
    return number(text) * axis.limits.velocity if text.endswith("%") else number(text, f"{axis.spec.unit}/s")
