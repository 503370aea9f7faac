"""The state directory: where things lie in it, who holds it, and how a file in it is replaced."""

import fcntl
import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from motion.errors import RejectedError, UnreadableError

Document = TypeVar("Document", bound=BaseModel)
PARTIAL = ".partial"


@dataclass(frozen=True)
class StateDirectory:
    path: Path

    @classmethod
    def at(cls, path: Path | None) -> "StateDirectory":
        """The given directory, or the user's own. It is made if it is missing."""
        path = path or Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "motiond"
        make_directory(path)
        return cls(path)

    @property
    def users(self) -> Path:
        return self.path / "users.json"

    @property
    def pki(self) -> Path:
        return self.path / "pki"

    @property
    def audit(self) -> Path:
        return self.path / "audit.log"

    @property
    def recordings(self) -> Path:
        return self.path / "recordings"

    def state_of(self, machine_name: str, *, simulated: bool) -> Path:
        """A simulation has a file of its own, so that it never adds to the real machine's wear or cuts."""
        stem = re.sub(r"[^\w-]+", "-", machine_name.lower()).strip("-")[:60] or "machine"
        return self.path / f"{stem}{'.sim' if simulated else ''}.state.json"

    @contextmanager
    def held(self) -> Iterator[int]:
        """Keep other instances out. The kernel frees the lock once every holder of the yielded descriptor is gone."""
        try:
            descriptor = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise unwritable(self.path, error) from None
        try:
            self._lock(descriptor)
            for leftover in self.path.glob(f"*.state.json.*{PARTIAL}"):
                leftover.unlink()
            yield descriptor
        finally:
            os.close(descriptor)

    def _lock(self, descriptor: int) -> None:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(descriptor, 20).decode(errors="replace").strip()
            raise RejectedError(
                str(self.path),
                f"another motiond (started as process {holder}) uses this state directory",
                "Stop that one, or give this one another --state-dir",
            ) from None
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"{os.getpid()}\n".encode())


def unwritable(path: Path, error: OSError) -> UnreadableError:
    return UnreadableError(str(path), f"cannot be written: {error.strerror}", "Check its owner, and the free space")


def make_directory(path: Path, *, inherit_owner: bool = False) -> None:
    if path.is_dir():
        return
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if inherit_owner:
            _inherit_owner(path)
    except OSError as error:
        raise unwritable(path, error) from None


def write_atomically(path: Path, data: bytes, mode: int = 0o600) -> None:
    """After a crash or a power cut at any instant, the file holds either all of `data` or all that it held before."""
    descriptor, name = tempfile.mkstemp(prefix=f"{path.name}.", suffix=PARTIAL, dir=path.parent)
    partial = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            os.fchmod(descriptor, mode)
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        _inherit_owner(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(directory)
    finally:
        os.close(directory)


def _inherit_owner(path: Path) -> None:
    """What root adds with `motiond users` or `motiond trust` must be readable by the service's own user."""
    parent = path.parent.stat()
    if os.geteuid() == 0 and parent.st_uid != 0:
        os.chown(path, parent.st_uid, parent.st_gid)


def read_document(path: Path, model: type[Document], newest_format: int) -> Document | None:
    """None if there is no such file. One that is damaged or too new is an error, and is left as it is."""
    remedy = "It was left as it is. Mend it, restore it from a backup, or move it away to start afresh"
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise UnreadableError(str(path), f"cannot be read: {error.strerror}", "Check its owner") from None
    except (ValueError, RecursionError) as error:
        raise UnreadableError(str(path), f"is damaged ({error})", remedy) from None
    found = content.get("format") if isinstance(content, dict) else None
    if not isinstance(found, int) or found < 1:
        raise UnreadableError(str(path), "is damaged (it has no format number)", remedy)
    if found > newest_format:
        raise UnreadableError(str(path), f"has format {found}, from a later release", "Upgrade motiond")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise UnreadableError(str(path), f"is damaged ({key}: {first['msg']})", remedy) from None
