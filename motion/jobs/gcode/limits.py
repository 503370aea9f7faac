"""The sizes past which a G-code file is refused. Each is checked before the work that it bounds is done."""

FILE_BYTES = 64 * 2**20
LINES = 5_000_000
# Some programs embed a picture of the job in one comment.
LINE_BYTES = 1_000_000
CODE_CHARACTERS = 4096
EXPRESSION_DEPTH = 64
LARGEST_NUMBER = 1e9
ARC_TURNS = 10_000
DRILLING_MOVES = 500_000
