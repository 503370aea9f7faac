"""Credentials for an emulated OPC UA server and its controller."""

import secrets
from pathlib import Path
from tempfile import TemporaryDirectory

from motion.errors import RejectedError
from motion.machine.wiring import Link
from motion.service.certificates import own_identity


def server_key_path(certificate: Path) -> Path:
    return certificate.with_name(f"{certificate.stem}-emulator-key.pem")


def provide_credentials(link: Link, folder: Path, scratch: Path | None) -> dict[str, str]:
    """Makes the files that are missing, and returns the link's keys for them. No file is ever replaced.

    With `scratch` they are all made there, and the ones that the link names are left alone.
    """
    keys = ["certificate", "private_key", "server_certificate", *["password_file"] * bool(link.password_file)]
    paths = {key: scratch / key if scratch else (folder / getattr(link, key)).absolute() for key in keys}
    server = paths["server_certificate"]
    if server.exists() and not server_key_path(server).exists():
        raise RejectedError(
            str(server),
            "is another server's certificate, so the emulator cannot show it",
            "Name a file that is not there yet",
        )
    try:
        _make_pair(paths["certificate"], paths["private_key"], "motiond-drives")
        _make_pair(server, server_key_path(server), "motiond-emulator")
        if link.password_file and not paths["password_file"].exists():
            _create(paths["password_file"], f"{secrets.token_urlsafe()}\n".encode())
    except OSError as error:
        raise RejectedError(str(error.filename), f"cannot be made ({error.strerror})", "Name another place") from error
    return {key: str(path) for key, path in paths.items()}


def _make_pair(certificate: Path, key: Path, application: str) -> None:
    if certificate.exists() or key.exists():
        return
    with TemporaryDirectory() as scratch:
        identity = own_identity(Path(scratch), application)
        _create(key, identity.key_path.read_bytes())
        _create(certificate, identity.certificate_path.read_bytes())


def _create(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600, exist_ok=False)
    path.write_bytes(data)
