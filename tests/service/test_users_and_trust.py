import stat
from types import SimpleNamespace

import pytest
from asyncua.common.utils import ServiceError
from cryptography.hazmat.primitives.serialization import Encoding
from typer.testing import CliRunner

from motion.cli.main import build_app
from motion.errors import RejectedError, UnreadableError
from motion.service.audit import AuditLog
from motion.service.certificates import TrustList, own_identity, read_certificate, thumbprint
from motion.service.opcua import gate
from motion.service.users import Role, Users


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    return own_identity(tmp_path_factory.mktemp("plc"), "plc")


@pytest.fixture
def cli(tmp_path):
    def run(*arguments, typed=None):
        app = build_app(("users", "trust"))
        given = [*map(str, arguments), "--state-dir", str(tmp_path)]
        return CliRunner().invoke(app, given, input=typed, catch_exceptions=False).output

    return run


def test_a_user_is_added_listed_replaced_and_removed(cli, tmp_path):
    users = Users(tmp_path / "users.json")
    cli("users", "add", "plc", "--role", "operator", typed="größte Säge 1\r\n")
    assert cli("users", "list").split() == ["operator", "plc"]
    assert users.verify("plc", "größte Säge 1").role is Role.OPERATOR
    assert users.verify("plc", "größte Säge 2") is None
    assert "Säge" not in users.path.read_text()
    assert stat.S_IMODE(users.path.stat().st_mode) == 0o600
    with pytest.raises(RejectedError, match="exists"):
        cli("users", "add", "plc", typed="another one\n")
    cli("users", "add", "plc", "--replace", typed="another one\n")
    assert users.verify("plc", "another one").role is Role.OBSERVER
    cli("users", "remove", "plc")
    assert users.verify("plc", "another one") is None


@pytest.mark.parametrize(
    ("name", "password"), [("", "long enough"), ("a\nb", "long enough"), ("Anonymous", "long enough"), ("plc", "short")]
)
def test_a_bad_name_or_password_is_refused(tmp_path, name, password):
    with pytest.raises(RejectedError):
        Users(tmp_path / "users.json").add(name, Role.OPERATOR, password)
    assert not list(tmp_path.iterdir())


def test_a_damaged_list_of_users_is_not_overwritten(tmp_path):
    (path := tmp_path / "users.json").write_text('{"format": 1, "users": {"plc"')
    with pytest.raises(UnreadableError, match="damaged"):
        Users(path).add("hmi", Role.OBSERVER, "long enough")
    assert path.read_text().endswith('"plc"')


def test_an_identity_is_made_once_with_a_private_key(plc):
    assert own_identity(plc.key_path.parent, "plc").certificate == plc.certificate
    assert stat.S_IMODE(plc.key_path.stat().st_mode) == 0o600
    assert plc.uri.startswith("urn:") and plc.uri.endswith(":plc")


def test_a_key_that_does_not_fit_its_certificate_is_reported(plc, tmp_path):
    own_identity(tmp_path, "other").key_path.write_bytes(plc.key_path.read_bytes())
    with pytest.raises(UnreadableError, match="not the RSA key"):
        own_identity(tmp_path, "other")


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_certificate_is_trusted_from_pem_however_it_was_saved(cli, plc, tmp_path, encoding):
    pem = "Bag Attributes\n" + plc.certificate.public_bytes(Encoding.PEM).decode()
    (path := tmp_path / "plc.crt").write_bytes(pem.replace("\n", "\r\n").encode(encoding))
    cli("trust", "add", path)
    assert TrustList(tmp_path / "pki").trusts(plc.certificate)


def test_a_client_that_was_turned_away_is_trusted_by_its_thumbprint(cli, plc, tmp_path):
    trust, mark = TrustList(tmp_path / "pki"), thumbprint(plc.certificate)
    trust.turn_away(plc.certificate)
    assert cli("trust", "list").split()[:2] == ["rejected", mark]
    assert not trust.trusts(plc.certificate)
    with pytest.raises(RejectedError, match="at least 8"):
        cli("trust", "add", mark[:3])
    cli("trust", "add", mark[:8].upper())
    assert trust.trusts(plc.certificate) and not trust.rejected()
    cli("trust", "remove", mark)
    assert not trust.trusts(plc.certificate)


def test_a_key_file_is_not_taken_for_a_certificate(plc):
    with pytest.raises(UnreadableError, match="not a certificate"):
        read_certificate(plc.key_path)


def test_after_five_wrong_passwords_that_client_alone_has_to_wait(plc, tmp_path, monkeypatch):
    now = 0.0
    monkeypatch.setattr(gate, "time", SimpleNamespace(monotonic=lambda: now))
    (users := Users(tmp_path / "users.json")).add("plc", Role.OPERATOR, "the right one")
    door = gate.Gate(users, TrustList(tmp_path), AuditLog(tmp_path / "audit.log"), allow_anonymous=False)
    guesser, other = gate.Peer("here", plc.certificate), gate.Peer("there", None)
    for password in [*["a wrong one"] * 5, "the right one"]:
        with pytest.raises(ServiceError):
            door.log_in(guesser, "plc", password)
    assert door.log_in(other, "plc", "the right one").caller.role is Role.OPERATOR
    now = 10.1
    assert door.log_in(guesser, "plc", "the right one").caller.role is Role.OPERATOR
