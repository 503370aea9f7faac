"""Who gets in: the trust list for a connection, then a password for a login."""

import hmac
import logging
import secrets
import time
from collections import deque
from dataclasses import dataclass

from asyncua import ua
from asyncua.common.utils import ServiceError
from cryptography import x509

from motion.errors import UserError
from motion.service.audit import AuditLog
from motion.service.authority import Caller
from motion.service.certificates import TrustList, is_current, is_strong, subject_of, thumbprint
from motion.service.users import ANONYMOUS, MAX_PASSWORD, Account, Role, Users

MAX_FAILURES, FAILURE_MEMORY = 5, 10.0
"""So many wrong passwords from one client within so many seconds, and it must wait."""
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Peer:
    """The other end of a connection. It has a certificate only if it has proved to hold its key."""

    address: str
    certificate: x509.Certificate | None

    @property
    def thumbprint(self) -> str:
        return thumbprint(self.certificate) if self.certificate else ""


@dataclass(frozen=True)
class Login:
    caller: Caller
    peer: Peer
    account: Account | None


class Gate:
    def __init__(self, users: Users, trust: TrustList, audit: AuditLog, *, allow_anonymous: bool) -> None:
        self.allow_anonymous = allow_anonymous
        self._users, self._trust, self._audit = users, trust, audit
        self._failures: dict[str, deque[float]] = {}
        # Hashing holds the front up for a tenth of a second, so a password that was right is known again by a
        # keyed digest. The key lives only in this process.
        self._key = secrets.token_bytes(32)
        self._proven: dict[str, tuple[Account, bytes]] = {}
        self._last_turned_away = ""

    def admit(self, peer: Peer) -> None:
        certificate = peer.certificate
        if certificate is None:
            if not self.allow_anonymous:
                raise self._turn_away(peer, "no encryption", ua.StatusCodes.BadSecurityPolicyRejected)
        elif not is_strong(certificate):
            raise self._turn_away(peer, "a weak key", ua.StatusCodes.BadCertificatePolicyCheckFailed)
        elif not self._trust.trusts(certificate):
            self._keep_for_review(certificate)
            raise self._turn_away(peer, "an untrusted certificate", ua.StatusCodes.BadCertificateUntrusted)
        elif not is_current(certificate):
            raise self._turn_away(peer, "a certificate out of date", ua.StatusCodes.BadCertificateTimeInvalid)

    def log_in(self, peer: Peer, name: str | None, password: str | None) -> Login:
        """Without a name, the client is anonymous, which asyncua has let through only where that is allowed."""
        if name is None and password is None and self.allow_anonymous:
            return self._logged_in(peer, ANONYMOUS, Role.OPERATOR, None)
        name, password = name or "", password or ""
        failures = self._failures.setdefault(peer.thumbprint, deque(maxlen=MAX_FAILURES))
        account = self._recognise(name, password) if self._may_try(failures) else None
        if account is None:
            if self._may_try(failures):
                failures.append(time.monotonic())
            raise self._turn_away(peer, "a wrong name or password", ua.StatusCodes.BadUserAccessDenied, name)
        return self._logged_in(peer, name, account.role, account)

    def revoked(self, logins: list[Login]) -> list[Login]:
        """Those whose user has been removed or replaced, or whose certificate is no longer trusted."""
        accounts = self._accounts()
        trusted = self._trust.trusted() if any(login.peer.certificate for login in logins) else []
        return [
            login
            for login in logins
            if (login.account and accounts.get(login.caller.user) != login.account)
            or (login.peer.certificate and login.peer.certificate not in trusted)
        ]

    @staticmethod
    def _may_try(failures: deque[float]) -> bool:
        return len(failures) < MAX_FAILURES or time.monotonic() - failures[0] > FAILURE_MEMORY

    def _recognise(self, name: str, password: str) -> Account | None:
        if len(password) > MAX_PASSWORD:
            return None
        digest = hmac.digest(self._key, password.encode(errors="replace"), "sha256")
        account, known = self._proven.get(name, (None, b""))
        if account is None or account != self._accounts().get(name) or not hmac.compare_digest(known, digest):
            try:
                account = self._users.verify(name, password)
            except UserError as error:
                log.error("%s", error)
                return None
        if account:
            self._proven[name] = (account, digest)
        return account

    def _accounts(self) -> dict[str, Account]:
        """While the file is damaged, there are no users."""
        try:
            return self._users.accounts()
        except (UserError, OSError):
            return {}

    def _logged_in(self, peer: Peer, name: str, role: Role, account: Account | None) -> Login:
        self._audit.note("login", user=name, address=peer.address, role=role, certificate=peer.thumbprint)
        return Login(Caller(name, role, peer.address), peer, account)

    def _keep_for_review(self, certificate: x509.Certificate) -> None:
        try:
            self._trust.turn_away(certificate)
        except OSError as error:
            log.error("A rejected certificate cannot be kept: %s", error.strerror)
        if self._last_turned_away != (mark := thumbprint(certificate)):
            self._last_turned_away = mark
            log.warning("%s is not trusted. To let it in: motiond trust add %s", subject_of(certificate), mark)

    def _turn_away(self, peer: Peer, cause: str, status: int, user: str = "") -> Exception:
        self._audit.note("turned_away", user=user, address=peer.address, certificate=peer.thumbprint, reason=cause)
        error: Exception = ServiceError(status)
        return error
