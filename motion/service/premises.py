"""What the service claims and checks before the slow part of a start, so that a mistake shows at once."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from motion.errors import RejectedError
from motion.service.audit import AuditLog
from motion.service.certificates import Identity, TrustList, own_identity
from motion.service.directory import StateDirectory
from motion.service.endpoint import Endpoint
from motion.service.link import CycleLink
from motion.service.messages import SHUTDOWN_TIME, Prepare
from motion.service.stored import StateStore
from motion.service.users import Users
from motion.sizing.sized import SizedMachine

EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Premises:
    directory: StateDirectory
    store: StateStore
    users: Users
    trust: TrustList
    identity: Identity
    audit: AuditLog
    endpoint: Endpoint
    bound: socket.socket
    link: CycleLink
    allow_anonymous: bool
    simulated: bool


@contextmanager
def claimed(
    machine: SizedMachine, state_dir: Path | None, url: str, *, allow_anonymous: bool, simulated: bool
) -> Iterator[Premises]:
    """Takes the port and the state directory, and has the cycle process compile its kernels meanwhile."""
    endpoint = Endpoint.parse(url)
    if allow_anonymous and not endpoint.is_loopback:
        raise RejectedError(
            "--allow-anonymous",
            f"would let anyone who reaches {endpoint.host} move the machine, so it is for loopback only",
            "Listen on 127.0.0.1, or drop it and see `motiond users` and `motiond trust`",
        )
    with ExitStack() as stack:
        endpoint, bound = endpoint.bind()
        stack.enter_context(bound)
        directory = StateDirectory.at(state_dir)
        lock = stack.enter_context(directory.held())
        store = StateStore(directory.state_of(machine.spec.name, simulated=simulated))
        users, trust = Users(directory.users), TrustList(directory.pki)
        users.accounts()
        identity = own_identity(
            directory.pki / "own", "motiond", "" if endpoint.host in EVERY_ADDRESS else endpoint.host
        )
        audit = stack.enter_context(closing(AuditLog(directory.audit)))
        link = CycleLink(Prepare(machine, directory.recordings), lock)
        stack.callback(link.close, SHUTDOWN_TIME)
        yield Premises(
            directory, store, users, trust, identity, audit, endpoint, bound, link, allow_anonymous, simulated
        )
