"""`motiond trust`: which clients' certificates the service accepts."""

from pathlib import Path
from typing import Annotated

import typer
from cryptography import x509

from motion.cli.service_options import StateDirOption
from motion.service.certificates import TrustList, by_thumbprint, is_current, read_certificate, subject_of, thumbprint
from motion.service.directory import StateDirectory

command = typer.Typer(help="Manage trusted clients. A running service follows at once.", no_args_is_help=True)

Which = Annotated[
    str, typer.Argument(metavar="CERTIFICATE", help="A DER or PEM file, or the start of a listed thumbprint.")
]


@command.command()
def add(which: Which, state_dir: StateDirOption = None) -> None:
    """Trust a client's certificate."""
    trust = TrustList(StateDirectory.at(state_dir).pki)
    certificate = _find(which, trust.rejected() + trust.trusted())
    trust.add(certificate)
    _show("trusted", certificate)


@command.command()
def remove(which: Which, state_dir: StateDirOption = None) -> None:
    """Stop trusting a certificate, and end the sessions that use it."""
    trust = TrustList(StateDirectory.at(state_dir).pki)
    certificate = by_thumbprint(thumbprint(_find(which, trust.trusted())), trust.trusted())
    trust.remove(certificate)
    _show("removed", certificate)


@command.command("list")
def list_certificates(state_dir: StateDirOption = None) -> None:
    """List the service's own certificate, the trusted ones, and those that were turned away."""
    directory = StateDirectory.at(state_dir)
    trust, own = TrustList(directory.pki), directory.pki / "own" / "certificate.der"
    groups = {
        "own": [read_certificate(own)] if own.exists() else [],
        "trusted": trust.trusted(),
        "rejected": trust.rejected(),
    }
    for standing, certificates in groups.items():
        for certificate in certificates:
            _show(standing, certificate)
    if not any(groups.values()):
        print(f"There are no certificates in {directory.path}.")


def _find(which: str, known: list[x509.Certificate]) -> x509.Certificate:
    is_path = "." in which or "/" in which or Path(which[:200]).exists()
    return read_certificate(Path(which)) if is_path else by_thumbprint(which, known)


def _show(standing: str, certificate: x509.Certificate) -> None:
    validity = f"until {certificate.not_valid_after_utc:%Y-%m-%d}" if is_current(certificate) else "NOT VALID NOW"
    print(f"{standing:<9}{thumbprint(certificate)}  {validity:<17} {subject_of(certificate)}")
