"""Who may log in, and as what. Passwords are kept only as salted scrypt hashes."""

import fcntl
import hashlib
import hmac
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from motion.errors import RejectedError
from motion.service.directory import read_document, unwritable, write_atomically

FORMAT = 1
MIN_PASSWORD, MAX_PASSWORD = 8, 256
ANONYMOUS = "anonymous"


class Role(StrEnum):
    OBSERVER = "observer"
    OPERATOR = "operator"


class Account(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    role: Role
    salt: str = Field(pattern=r"^[0-9a-f]{32}$")
    scrypt: str = Field(pattern=r"^[0-9a-f]{64}$")
    cost: int = Field(ge=10, le=18)
    """The binary logarithm of scrypt's N."""

    @classmethod
    def create(cls, role: Role, password: str, cost: int = 15) -> "Account":
        salt = secrets.token_hex(16)
        return cls(role=role, salt=salt, scrypt=_hash(password, salt, cost), cost=cost)

    def accepts(self, password: str) -> bool:
        return hmac.compare_digest(self.scrypt, _hash(password, self.salt, self.cost))


class UsersFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: int = FORMAT
    users: dict[str, Account] = {}


# An unknown name costs as much time as a wrong password, so that the delay does not tell which names exist.
_NOBODY = Account(role=Role.OBSERVER, salt="0" * 32, scrypt="0" * 64, cost=15)


def _hash(password: str, salt: str, cost: int) -> str:
    secret = password.encode(errors="replace")
    return hashlib.scrypt(secret, salt=bytes.fromhex(salt), n=2**cost, r=8, p=1, maxmem=2**29, dklen=32).hex()


class Users:
    """The file is read again whenever it has changed, so a running service needs no restart."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._accounts: dict[str, Account] = {}
        self._version: tuple[int, int, int] | None = None

    def accounts(self) -> dict[str, Account]:
        try:
            stat = self.path.stat()
        except FileNotFoundError:
            return {}
        version = (stat.st_ino, stat.st_mtime_ns, stat.st_size)
        if version != self._version:
            self._accounts = (read_document(self.path, UsersFile, FORMAT) or UsersFile()).users
            self._version = version
        return self._accounts

    def verify(self, name: str, password: str) -> Account | None:
        account = self.accounts().get(name, _NOBODY)
        return account if account.accepts(password) else None

    def add(self, name: str, role: Role, password: str, *, replace: bool = False) -> None:
        check_name(name)
        if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
            raise RejectedError(
                name, f"the password has {len(password)} characters", f"Give {MIN_PASSWORD} to {MAX_PASSWORD}"
            )
        with self._editing() as accounts:
            if name in accounts and not replace:
                raise RejectedError(name, "this user exists", "Give --replace to set a new password and role")
            accounts[name] = Account.create(role, password)

    def remove(self, name: str) -> None:
        with self._editing() as accounts:
            if accounts.pop(name, None) is None:
                raise RejectedError(name, "there is no such user", "See `motiond users list`")

    @contextmanager
    def _editing(self) -> Iterator[dict[str, Account]]:
        directory = os.open(self.path.parent, os.O_RDONLY)
        try:
            fcntl.flock(directory, fcntl.LOCK_EX)
            accounts = dict(self.accounts())
            yield accounts
            write_atomically(self.path, UsersFile(users=accounts).model_dump_json(indent=1).encode() + b"\n")
        except OSError as error:
            raise unwritable(self.path, error) from None
        finally:
            os.close(directory)


def check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name) or name.lower() == ANONYMOUS:
        raise RejectedError(
            name, "this cannot be a user's name", f"Use up to 64 letters, digits and `_.@-`, other than `{ANONYMOUS}`"
        )
