"""An application's own certificate, and the list of those that it trusts."""

import datetime
import ipaddress
import re
import socket
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from motion.errors import RejectedError, UnreadableError, printable
from motion.service.directory import make_directory, unwritable, write_atomically

# A machine outlives the usual year, and an expired certificate would stop the line.
LIFETIME = datetime.timedelta(days=20 * 365)
MAX_REJECTED = 50
MAX_FILE = 100_000
MIN_KEY_BITS = 2048


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    certificate_path: Path
    key_path: Path

    @property
    def uri(self) -> str:
        return application_uri(self.certificate)


def own_identity(folder: Path, application: str, host: str = "") -> Identity:
    """The pair in `folder`, which is made at the first call. A damaged one is reported, and never replaced."""
    certificate_path, key_path = folder / "certificate.der", folder / "key.pem"
    if not certificate_path.exists():
        make_directory(folder, inherit_owner=True)
        try:
            _generate(certificate_path, key_path, application, host)
        except OSError as error:
            raise unwritable(folder, error) from None
    certificate = read_certificate(certificate_path)
    remedy = "Restore both files, or remove both to have a new pair made"
    try:
        key = serialization.load_pem_private_key(key_path.read_bytes(), None)
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        raise UnreadableError(str(key_path), "is missing, or is not a PEM key without a password", remedy) from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise UnreadableError(str(key_path), f"is not the RSA key of {certificate_path.name}", remedy)
    if not application_uri(certificate):
        raise UnreadableError(str(certificate_path), "has no application URI among its alternative names", remedy)
    return Identity(certificate, key, certificate_path, key_path)


def _generate(certificate_path: Path, key_path: Path, application: str, host: str) -> None:
    key = rsa.generate_private_key(public_exponent=65537, key_size=MIN_KEY_BITS)
    hostname = re.sub(r"[^A-Za-z0-9.-]", "-", socket.gethostname())
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"{application}@{hostname}"[:64]),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "motiond"),
        ]
    )
    hosts = dict.fromkeys(name for name in (hostname, "localhost", "127.0.0.1", host) if name)
    names = [x509.UniformResourceIdentifier(f"urn:{hostname}:{application}"), *map(_host_name, hosts)]
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    # A day back, since the clocks of PLCs are often set to the wrong time zone.
    start = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + LIFETIME)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]), False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    write_atomically(key_path, pem)
    write_atomically(certificate_path, der(certificate), 0o644)


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, since that is what OPC UA tools show. It only names a certificate: trust compares the whole of it."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def subject_of(certificate: x509.Certificate) -> str:
    return printable(certificate.subject.rfc4514_string())


def application_uri(certificate: x509.Certificate) -> str:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return ""
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), "")


def is_current(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.datetime.now(datetime.UTC) <= certificate.not_valid_after_utc


def is_strong(certificate: x509.Certificate) -> bool:
    key = certificate.public_key()
    return isinstance(key, rsa.RSAPublicKey) and key.key_size >= MIN_KEY_BITS


def parse_certificate(data: bytes) -> x509.Certificate:
    """The first certificate of a DER or PEM chain. Raises ValueError."""
    if data[:2] == b"\x30\x82":
        return x509.load_der_x509_certificate(data[: 4 + int.from_bytes(data[2:4], "big")])
    # Without its zero bytes, PEM that Windows saved as UTF-16 reads like any other.
    return x509.load_pem_x509_certificate(data.replace(b"\0", b""))


def read_certificate(path: Path) -> x509.Certificate:
    try:
        with path.open("rb") as file:
            return parse_certificate(file.read(MAX_FILE))
    except OSError as error:
        raise UnreadableError(str(path), f"cannot be read: {error.strerror}", "Check the path") from None
    except ValueError:
        raise UnreadableError(str(path), "is not a certificate", "Give an X.509 certificate as DER or PEM") from None


class TrustList:
    """Clients are trusted one by one. One that was turned away is kept, so that it can be trusted by its thumbprint."""

    def __init__(self, pki: Path) -> None:
        self._trusted, self._rejected = pki / "trusted", pki / "rejected"
        for folder in (pki, self._trusted, self._rejected):
            make_directory(folder, inherit_owner=True)

    def trusted(self) -> list[x509.Certificate]:
        return list(_certificates_in(self._trusted).values())

    def rejected(self) -> list[x509.Certificate]:
        return list(_certificates_in(self._rejected).values())

    def trusts(self, certificate: x509.Certificate) -> bool:
        return certificate in self.trusted()

    def turn_away(self, certificate: x509.Certificate) -> None:
        (self._rejected / f"{thumbprint(certificate)}.der").write_bytes(der(certificate))
        for old in sorted(self._rejected.iterdir(), key=lambda path: path.stat().st_mtime_ns)[:-MAX_REJECTED]:
            old.unlink()

    def add(self, certificate: x509.Certificate) -> None:
        name = f"{thumbprint(certificate)}.der"
        if not is_strong(certificate):
            raise RejectedError(
                subject_of(certificate), "its key is too weak", f"Make one with RSA of {MIN_KEY_BITS} bits or more"
            )
        try:
            write_atomically(self._trusted / name, der(certificate), 0o644)
            (self._rejected / name).unlink(missing_ok=True)
        except OSError as error:
            raise unwritable(self._trusted, error) from None

    def remove(self, certificate: x509.Certificate) -> None:
        try:
            for path, found in _certificates_in(self._trusted).items():
                if found == certificate:
                    path.unlink()
        except OSError as error:
            raise unwritable(self._trusted, error) from None


def _certificates_in(folder: Path) -> dict[Path, x509.Certificate]:
    found = {}
    for path in sorted(folder.glob("*")):
        try:
            found[path] = read_certificate(path)
        except UnreadableError:
            continue
    return found


def by_thumbprint(start: str, certificates: list[x509.Certificate]) -> x509.Certificate:
    """The one whose thumbprint begins so, in any case and with or without colons and spaces."""
    digits = re.sub(r"[:\s]", "", start).lower()
    matches = {item for item in certificates if len(digits) >= 8 and thumbprint(item).startswith(digits)}
    if len(matches) != 1:
        cause = "several certificates have this thumbprint" if matches else "no such file or thumbprint"
        raise RejectedError(start, cause, "Give at least 8 digits of one that `motiond trust list` shows")
    return matches.pop()
