"""Counts a saw's cuts so that a stop or a crash makes none of them happen twice, or not at all, unnoticed.

A cut is marked as in doubt on the disk before the timber's confirmation lets the blade rise. The mark goes when the
cut is finished, or when the job ends with the blade never having risen for it.
"""

import hashlib
from collections.abc import Sequence

from motion.control.status import CutProgress
from motion.jobs.steps import Cut
from motion.service.refusal import RefusalError
from motion.service.stored import CutRecord, StoredState

LISTS_KEPT = 50
SINGLE = "single"


def key_of(cuts: Sequence[Cut]) -> str:
    """The same for the same cuts, whatever the file is called and however it was saved."""
    return hashlib.sha256(repr([(cut.id, cut.position, cut.swivel, cut.tilt) for cut in cuts]).encode()).hexdigest()


class CutCounter:
    def __init__(self, state: StoredState) -> None:
        self._state = state
        self._blade_has_risen = False

    @property
    def latest(self) -> CutRecord:
        return next(reversed(self._state.cut_lists.values()), CutRecord(name="", total=0))

    def require_unstarted(self, key: str) -> None:
        record = self._state.cut_lists.get(key)
        if record is None or record.done >= record.total or not (record.done or record.in_doubt):
            return
        following = record.done + 1
        reason = f"{record.done} of the {record.total} cuts of this list are done. "
        if record.in_doubt:
            reason += f"Cut {following} ({record.in_doubt}) may have been made: look at the timber. "
        choice = f"{following} or {following + 1}" if record.in_doubt else f"{following}"
        raise RefusalError(
            "invalid_state", f"{reason}Use Machine.RunJobFrom with {choice}, or with 1 to cut all again."
        )

    def begin(self, key: str, name: str, total: int, done: int) -> None:
        lists = self._state.cut_lists
        lists.pop(key, None)
        for finished in [other for other, record in lists.items() if record.done >= record.total]:
            del lists[finished]
        lists[key] = CutRecord(name=name, total=total, done=done)
        for oldest in list(lists)[:-LISTS_KEPT]:
            del lists[oldest]
        self._blade_has_risen = False

    def expect(self, cut: Cut) -> None:
        self.latest.in_doubt = cut.id or f"line {cut.line}"

    def follow(self, progress: CutProgress) -> None:
        self._blade_has_risen = not progress.finished
        if progress.finished:
            self.latest.done += 1
            self.latest.in_doubt = ""
            self._state.cut_count += 1

    def end(self) -> None:
        """The controller has ended the job, and has told all that happened in it."""
        if not self._blade_has_risen:
            self.latest.in_doubt = ""
