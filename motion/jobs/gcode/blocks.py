"""One line of text, read into its words."""

import re
from dataclasses import dataclass, field

from motion.errors import UnreadableError
from motion.jobs.gcode import codes, limits
from motion.jobs.gcode.comments import split_comments
from motion.jobs.gcode.expressions import ParameterKey, ParameterSource, Scanner, whole
from motion.jobs.gcode.faults import quoted, unreadable

# What word processors, web pages and DOS put into text: invisible marks, and a minus sign that looks like one.
_TIDY = str.maketrans("\u2212\u2013", "--", "\ufeff\u200b\x1a")
_CAPITALS = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
_DELETED = re.compile(r"\s*(?:[Nn][0-9]+\s*)?/[1-9]?")
_TAPE_MARK = re.compile(r"(?:N[0-9]+)?%")
_PROGRAM_NUMBER = re.compile(r"(?:N[0-9]+)?[O:][0-9]+(?![0-9])")
_CONTROL_FLOW = re.compile(
    r"(?:N[0-9]+)?(?:O(?:[0-9]+|<[^>]*>))?(END|SUB|CALL|IF|ELSE|WHILE|DO|REPEAT|RETURN|BREAK|CONTINUE|GOTO)"
)
_EXPONENT = re.compile(r"[0-9.]E[-+][0-9]")


@dataclass(slots=True)
class Block:
    codes: dict[str, str] = field(default_factory=dict)
    """G and M words by their group."""
    words: dict[str, float] = field(default_factory=dict)
    """All other words but N, by their letter."""
    assignments: dict[ParameterKey, float] = field(default_factory=dict)
    comment: str = ""
    tape_mark: bool = False
    used: set[str] = field(default_factory=set)

    @property
    def is_empty(self) -> bool:
        return not (self.codes or self.words or self.assignments)

    def take(self, letter: str) -> float | None:
        """A word's value. A word that nothing takes is an error, so that none is skipped."""
        self.used.add(letter)
        return self.words.get(letter)

    def need(self, letter: str, code: str, meaning: str) -> float:
        value = self.take(letter)
        if value is None:
            raise unreadable(f"{code} has no {letter} word", f"Add {letter}, {meaning}")
        return value

    def take_whole(self, letter: str, least: int = 0) -> int | None:
        value = self.take(letter)
        return None if value is None else whole(value, letter, least)

    def allow_zero(self, letter: str) -> None:
        if self.words.get(letter) == 0:
            self.used.add(letter)

    def refuse_unused(self) -> None:
        for letter, value in self.words.items():
            if letter not in self.used:
                raise unreadable(
                    f"nothing on this line uses {letter}{value:g}", "Remove it, or add the G word that it belongs to"
                )


def read_block(text: str, parameters: ParameterSource, *, block_delete: bool, in_header: bool) -> Block:
    """`in_header` says that no code has come yet, so that a `%` may have the program's name after it."""
    if deleted := _DELETED.match(text):
        if block_delete:
            return Block()
        text = text[deleted.end() :]
    code, comment = split_comments(text)
    code = "".join(code.translate(_TIDY).split()).translate(_CAPITALS)
    if len(code) > limits.CODE_CHARACTERS:
        raise unreadable(f"the line has more than {limits.CODE_CHARACTERS} characters of code", "Split it up")
    if (mark := _TAPE_MARK.match(code)) and (in_header or mark.end() == len(code)):
        return Block(tape_mark=True)
    if flow := _CONTROL_FLOW.match(code):
        raise unreadable(
            f"subroutines, loops and conditions are not supported (`{flow[1]}`)",
            "Have the CAM program write the job out in full",
        )
    block = Block(comment=comment, tape_mark=code.endswith("%"))
    scanner = Scanner(code.removesuffix("%"), parameters)
    if number := _PROGRAM_NUMBER.match(code):
        scanner.at = number.end()
    while scanner.at < len(scanner.code):
        _read_item(scanner, block)
    return block


def _read_item(scanner: Scanner, block: Block) -> None:
    letter = scanner.code[scanner.at]
    if letter != "#" and (not "A" <= letter <= "Z" or letter in "EO"):
        raise _stray(scanner.code, scanner.at)
    scanner.at += 1
    if letter == "#":
        key = scanner.parameter_key()
        scanner.expect("=")
        block.assignments[key] = scanner.value()
        return
    value = scanner.value()
    if abs(value) > limits.LARGEST_NUMBER:
        raise unreadable(f"{letter}{value:g} is beyond ±{limits.LARGEST_NUMBER:,.0f}", "Correct the number")
    if letter in "GM":
        _add_code(block, f"{letter}{round(value, 4) + 0.0:g}")
    elif letter != "N" and block.words.setdefault(letter, value) != value:
        raise unreadable(f"the line has two {letter} words", "Put each move on a line of its own")


def _add_code(block: Block, code: str) -> None:
    code = codes.SYNONYMS.get(code, code)
    group = code if code in codes.ALWAYS_IN_FORCE else codes.GROUP_OF.get(code)
    if group is None:
        raise unreadable(f"{code} is not supported", codes.remedy_for(code))
    if group == "centres":
        # Some posts for Mach3 write both, and it takes the last. A wrong reading fails the arcs' check of radii.
        block.codes[group] = code
    if block.codes.setdefault(group, code) != code:
        raise unreadable(f"{block.codes[group]} and {code} cannot share a line", "Put each on a line of its own")


def _stray(code: str, at: int) -> UnreadableError:
    character = code[at]
    if character == "," and code[at + 1 : at + 2].isdigit():
        return unreadable(f"{quoted(code)} has a decimal comma", "Have the CAM program write decimal points")
    if at and _EXPONENT.match(code, at - 1):
        return unreadable(f"{quoted(code)} has an exponent or an E word", "Write numbers out in full, as 0.00001")
    if character == "E":
        return unreadable("E words are not supported", "Post the job for a mill or a laser, not for a 3D printer")
    if character == "$":
        return unreadable(f"{quoted(code[at:])} is a command for another controller", "Remove it")
    if not character.isprintable():
        return unreadable(
            f"{quoted(character)} is not text", "Check that this is the G-code that the CAM program wrote"
        )
    return unreadable(f"{quoted(code[at:])} is not G-code", "Remove it, or put it in parentheses if it is a comment")
