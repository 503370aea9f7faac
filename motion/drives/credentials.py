"""The certificates, key and password of an OPC UA link, from the files that the machine file names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding

from motion.drives.failures import UnsuitableError
from motion.errors import UserError
from motion.machine.wiring import Link
from motion.text import decode_text, read_bytes

LARGEST_FILE = 64 * 1024

_Parsed = TypeVar("_Parsed")


@dataclass(frozen=True)
class Credentials:
    """All in DER, whichever form the files have."""

    application_uri: str
    certificate: bytes
    server_certificate: bytes
    private_key: bytes = field(repr=False)
    password: str = field(repr=False)


def read_credentials(link: Link, folder: Path) -> Credentials | None:
    """None for a link without security."""
    if link.security == "none":
        return None
    own = _parse(link, "certificate", folder, _certificate)
    return Credentials(
        application_uri(own),
        own.public_bytes(Encoding.DER),
        _parse(link, "server_certificate", folder, _certificate).public_bytes(Encoding.DER),
        _parse(link, "private_key", folder, private_key),
        _parse(link, "password_file", folder, _password) if link.password_file else "",
    )


def application_uri(certificate: x509.Certificate) -> str:
    for extension in certificate.extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                return uri
    raise UnsuitableError(
        "`certificate` names no application URI", "Make one with a subjectAltName, as docs/drives.md shows"
    )


def private_key(data: bytes) -> bytes:
    pem = _pem(data)
    key = serialization.load_pem_private_key(pem, None) if pem else serialization.load_der_private_key(data, None)
    return key.private_bytes(Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def _parse(link: Link, key: str, folder: Path, parse: Callable[[bytes], _Parsed]) -> _Parsed:
    path = folder / getattr(link, key)
    try:
        return parse(read_bytes(path, LARGEST_FILE))
    except UserError as error:
        raise UnsuitableError(f"`{key}` {path}: {error.cause}", "docs/drives.md shows how to make it") from error
    except (ValueError, TypeError) as error:
        form = "a password on one line" if key == "password_file" else "PEM or DER, with no passphrase"
        raise UnsuitableError(f"`{key}` {path} cannot be understood", f"It must hold {form}") from error


def _certificate(data: bytes) -> x509.Certificate:
    pem = _pem(data)
    return x509.load_pem_x509_certificate(pem) if pem else x509.load_der_x509_certificate(data)


def _pem(data: bytes) -> bytes | None:
    is_der = data[:2] == b"\x30\x82"
    return None if is_der else decode_text(data).encode()


def _password(data: bytes) -> str:
    (line,) = [line for line in decode_text(data).split("\n") if line.strip()]
    return line
