"""A G-code file from its first line to its end: plain lines go to the compiled reader, others to the interpreter."""

import re

import numpy as np

from motion.errors import UnreadableError, UserError
from motion.jobs.gcode import limits
from motion.jobs.gcode.blocks import read_block
from motion.jobs.gcode.faults import unreadable
from motion.jobs.gcode.interpreter import Interpreter
from motion.jobs.gcode.plain import read_plain_lines
from motion.jobs.program import Program
from motion.jobs.steps import Setup
from motion.sizing.sized import SizedMachine
from motion.text import decode_text

_MOVE_OUTSIDE_COMMENTS = re.compile(rb"^[^(;\n]*?[XYZABCUVW] *[-+]?[0-9.#\[]", re.IGNORECASE | re.MULTILINE)


class Source:
    """The text of a file, which can be interpreted against any setup."""

    def __init__(self, name: str, data: bytes) -> None:
        if len(data) > limits.FILE_BYTES:
            raise UnreadableError(name, f"the file is larger than {limits.FILE_BYTES >> 20} MiB", "Split the job")
        self.name = name
        # Programs that came over a serial line or from paper tape are padded with NULs.
        self._text = decode_text(data).strip("\0").encode(errors="replace") + b"\n"
        self._lines = self._text.count(b"\n")
        if self._lines > limits.LINES + 1:
            raise UnreadableError(name, f"the file has more than {limits.LINES} lines", "Split the job")

    def interpret(self, machine: SizedMachine, setup: Setup) -> Program:
        interpreter = Interpreter(self.name, machine, setup, self._lines)
        path, frames = interpreter.path, interpreter.frames
        try:
            self._run(interpreter, machine.spec.path.block_delete)
        except UserError as error:
            raise type(error)(error.place or f"{self.name}:{path.line}", error.cause, error.remedy) from None
        if not path.pen["has_code"]:
            raise UnreadableError(self.name, "the file holds no G-code", "Check what the CAM program wrote")
        return Program(
            name=self.name,
            start=setup.start,
            moves=path.moves[: path.count],
            actions=path.actions,
            offsets=frames.offsets,
            origins=frames.origins,
            tools=interpreter.tooling.table_changes,
            warnings=interpreter.warnings.messages(),
            uses_machine_positions=frames.uses_machine_positions,
        )

    def _run(self, interpreter: Interpreter, block_delete: bool) -> None:
        path, pen = interpreter.path, interpreter.path.pen
        characters = np.frombuffer(self._text, np.uint8)
        tape_is_open = False
        while True:
            dwell = read_plain_lines(path.pens, characters, path.moves)
            start = int(pen["cursor"])
            if start == len(self._text):
                pen["line"] = self._lines - self._text.endswith(b"\n\n")
                break
            end = self._text.index(b"\n", start)
            if dwell >= 0.0:
                interpreter.tooling.dwell(dwell)
                pen["cursor"], pen["line"], pen["has_code"] = end + 1, path.line + 1, True
                continue
            in_header = not pen["has_code"]
            block = read_block(
                self._line(start, end), interpreter.parameters, block_delete=block_delete, in_header=in_header
            )
            if not block.is_empty:
                pen["has_code"] = True
                interpreter.execute(block)
            if interpreter.ended or (block.tape_mark and tape_is_open and not in_header):
                self._warn_of_the_rest(interpreter, end + 1)
                break
            tape_is_open |= block.tape_mark and in_header
            pen["cursor"], pen["line"] = end + 1, path.line + 1
        interpreter.finish()

    def _line(self, start: int, end: int) -> str:
        if end - start > limits.LINE_BYTES:
            raise unreadable(f"the line is longer than {limits.LINE_BYTES} bytes", "Check that this is a G-code file")
        return self._text[start:end].decode()

    def _warn_of_the_rest(self, interpreter: Interpreter, start: int) -> None:
        """Two programs joined into one file would else lose the second without a word."""
        if found := _MOVE_OUTSIDE_COMMENTS.search(self._text, start):
            ending = interpreter.path.line
            line = ending + 1 + self._text.count(b"\n", start, found.start())
            interpreter.warnings.add(
                line, f"the program ends on line {ending}, so this line and later ones do not run."
            )
