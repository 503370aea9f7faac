"""Separates a line's code from its comments."""

import re

from motion.jobs.gcode.faults import unreadable

_OPENING = re.compile(r"[(;]")
_PARENTHESIS = re.compile(r"[()]")
_SIMPLE = re.compile(r"\(([^()]*)\)")
_MOST_COMMENTS = 100


def split_comments(text: str) -> tuple[str, str]:
    """The code, and the text of the last comment."""
    code, comment, at = [], "", 0
    while opening := _OPENING.search(text, at):
        code.append(text[at : opening.start()])
        if opening[0] == ";":
            return "".join(code), text[opening.end() :].strip() or comment
        if len(code) > _MOST_COMMENTS:
            raise unreadable(f"the line has more than {_MOST_COMMENTS} comments", "Split it up")
        end = _closing(text, opening.start())
        comment, at = text[opening.end() : end].strip(), end + 1
    return "".join(code) + text[at:], comment


def _closing(text: str, opening: int) -> int:
    """Tool and part names bring parentheses of their own. Where these do not pair up, the first `)` closes."""
    if simple := _SIMPLE.match(text, opening):
        return simple.end() - 1
    if text.count("(", opening) <= _MOST_COMMENTS:
        depth = 0
        for parenthesis in _PARENTHESIS.finditer(text, opening):
            depth += 1 if parenthesis[0] == "(" else -1
            if depth == 0:
                return parenthesis.start()
    first = text.find(")", opening)
    if first < 0:
        raise unreadable("the comment is not closed", "End it with `)` on the same line")
    return first
