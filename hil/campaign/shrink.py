"""Cuts a failing run down to the few lines that break the same rule."""

from collections.abc import Callable, Sequence

from hil.campaign.seed import Launchpad, Run
from hil.scenarios import words

MOST_TRIALS = 150


def shrink(pad: Launchpad, run: Run) -> Run:
    best, trials = run, 0

    def still_fails(lines: Sequence[str]) -> bool:
        nonlocal best, trials
        trials += 1
        trial = pad.replay(lines) if trials <= MOST_TRIALS else None
        if trial and trial.violation and run.violation and trial.violation.rule == run.violation.rule:
            best = trial
            return True
        return False

    for _ in range(2):
        _drop_stretches(lambda: best.lines, still_fails, waits=False)
        still_fails(_with_waits_joined(best.lines))
        _drop_stretches(lambda: best.lines, still_fails, waits=True)
    return best


def _drop_stretches(
    current: Callable[[], Sequence[str]], still_fails: Callable[[Sequence[str]], bool], *, waits: bool
) -> None:
    """Ever shorter stretches. Waits go last and apart, since the other lines keep their times while those stay."""
    size = max(len(current()) // 2, 1)
    while size:
        end = len(current())
        while end > 0:
            lines, start = current(), max(end - size, 0)
            kept = [line for line in lines[start:end] if _is_wait(line) != waits]
            if len(kept) < len(lines[start:end]):
                still_fails([*lines[:start], *kept, *lines[end:]])
            end = start
        size //= 2


def _is_wait(line: str) -> bool:
    return line.startswith("wait ")


def _with_waits_joined(lines: Sequence[str]) -> list[str]:
    joined: list[str] = []
    for line in lines:
        if joined and _is_wait(line) and _is_wait(joined[-1]):
            total = sum(words.seconds(wait.removeprefix("wait ")) for wait in (joined.pop(), line))
            joined.append(f"wait {total * 1000:g} ms")
        else:
            joined.append(line)
    return joined
