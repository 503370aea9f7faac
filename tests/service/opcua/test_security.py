"""The service as it starts by default: locked. It also asks for a PLC's heartbeat."""

import asyncio
import itertools
import os
import subprocess
import sys
from contextlib import asynccontextmanager

import pytest
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from motion.errors import RejectedError
from motion.service.certificates import TrustList, own_identity, thumbprint
from motion.service.opcua.client import Credentials
from motion.service.users import Role, Users
from tests.service.rig import becomes, make_ready, refusal, rig_of, until

pytestmark = pytest.mark.realtime
Codes, Errors = ua.StatusCodes, ua.uaerrors
PASSWORD = "spindle and gantry"
MAX_SESSIONS = 4


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    service = f'\n[service]\nheartbeat = "1 s"\nmax_sessions = {MAX_SESSIONS}\n'
    with rig_of("portal", tmp_path_factory.mktemp("portal"), lambda text: text + service) as rig:
        rig.start("locked")
        rig.users, rig.trust = Users(rig.state_dir / "users.json"), TrustList(rig.state_dir / "pki")
        rig.users.add("plc", Role.OPERATOR, PASSWORD)
        rig.users.add("hmi", Role.OBSERVER, PASSWORD)
        rig.identity = trusted_identity(rig, "client")
        yield rig


def trusted_identity(rig, name):
    identity = own_identity(rig.folder / name / "own", name)
    rig.trust.add(identity.certificate)
    return identity


def login(rig, user, password=PASSWORD, identity="client"):
    return rig.connect(Credentials(user, password, rig.folder / identity))


@asynccontextmanager
async def channel(rig, identity=None, mode=ua.MessageSecurityMode.SignAndEncrypt):
    """A plain asyncua client that has no session yet."""
    client = Client(rig.served.url)
    if identity:
        client.application_uri = identity.uri
        own = rig.state_dir / "pki/own/certificate.der"
        await client.set_security(
            SecurityPolicyBasic256Sha256, identity.certificate_path, identity.key_path, None, own, mode
        )
    await client.connect_sessionless()
    try:
        yield client
    finally:
        client.disconnect_socket()


async def test_the_only_endpoint_is_encrypted_and_asks_for_a_name(portal):
    (endpoint,) = await Client(portal.served.url).connect_and_get_server_endpoints()
    assert (endpoint.SecurityPolicyUri, endpoint.SecurityMode.name) == (
        SecurityPolicyBasic256Sha256.URI,
        "SignAndEncrypt",
    )
    assert [token.TokenType.name for token in endpoint.UserIdentityTokens] == ["UserName"]


async def test_no_session_is_made_on_the_channel_for_discovery(portal):
    async with channel(portal) as plain:
        with pytest.raises(Errors.BadSecurityPolicyRejected):
            await plain.create_session()
        with pytest.raises(Errors.BadUserAccessDenied):
            await plain.get_node("ns=2;s=Machine.State").read_value()
        with pytest.raises(Errors.BadServiceUnsupported):
            await plain.uaclient.register_server(ua.RegisteredServer())


async def test_signing_without_encryption_is_not_enough(portal):
    with pytest.raises((ConnectionError, ua.UaError)):
        async with channel(portal, portal.identity, ua.MessageSecurityMode.Sign):
            pass


async def test_a_trusted_client_cannot_stay_anonymous_or_skip_its_login(portal):
    async with channel(portal, portal.identity) as nameless:
        await nameless.create_session()
        with pytest.raises(Errors.BadIdentityTokenRejected):
            await nameless.activate_session()
        with pytest.raises((Errors.BadUserAccessDenied, Errors.BadSessionNotActivated)):
            await nameless.get_node("ns=2;s=Machine").call_method(ua.NodeId("Machine.Enable", 2))
    assert not any(portal.plant.torque_on.values())


async def test_made_up_passwords_fail(portal):
    trusted_identity(portal, "guesser")
    for user, password in [("admin", "admin"), ("Admin", ""), ("plc", "not the one")]:
        with pytest.raises(RejectedError, match="password is wrong"):
            async with login(portal, user, password, "guesser"):
                pass
    async with login(portal, "plc") as other:
        assert await other.read("Machine.Name") == "portal"
    assert "not the one" not in str(portal.audit())


async def test_ctl_is_turned_away_until_its_certificate_is_trusted(portal):
    environment = os.environ | {"XDG_CONFIG_HOME": str(portal.folder / "config"), "MOTIOND_PASSWORD": PASSWORD}
    status = [sys.executable, "-m", "motion", "ctl", "--endpoint", portal.served.url, "--user", "hmi", "status"]
    first = subprocess.run(status, env=environment, capture_output=True, text=True)
    (certificate,) = portal.trust.rejected()
    assert first.returncode == 1 and f"motiond trust add {thumbprint(certificate)}" in first.stderr
    portal.trust.add(certificate)
    second = subprocess.run(status, env=environment, capture_output=True, text=True)
    assert second.returncode == 0 and "portal" in second.stdout


async def test_ctl_sends_no_password_to_a_service_whose_certificate_has_changed(portal):
    trusted_identity(portal, "wary")
    async with login(portal, "hmi", identity="wary"):
        (known,) = (portal.folder / "wary/services").iterdir()
    known.write_bytes(portal.identity.certificate_path.read_bytes())
    with pytest.raises(RejectedError, match="certificate has changed"):
        async with login(portal, "hmi", identity="wary"):
            pass


async def test_an_observer_reads_and_can_command_nothing(portal):
    async with login(portal, "hmi") as observer:
        for parent in ("Machine", "Axes.x", "Axes.y", "Axes.z"):
            for method in await observer.node(parent).get_methods():
                if (name := method.nodeid.Identifier) != "Machine.GetOutcome":
                    assert (await refusal(observer, name))[0] == Codes.BadUserAccessDenied
        for name, value in (
            ("Handshake.Command", "Machine.Enable"),
            ("Handshake.Request", 1),
            ("Machine.Heartbeat", 1),
        ):
            with pytest.raises(Errors.BadUserAccessDenied):
                await observer.node(name).write_value(value)
        assert "only observe" in await observer.read("Machine.LastRefusal")


async def test_a_client_cannot_touch_another_s_subscription(portal):
    async with login(portal, "plc") as plc, login(portal, "hmi") as observer:
        subscription = await plc.client.create_subscription(100, None)
        (result,) = await observer.client.uaclient.delete_subscriptions([subscription.subscription_id])
        assert result.value == Codes.BadSubscriptionIdInvalid
        await subscription.subscribe_data_change(plc.node("Machine.State"))


async def test_a_session_moves_to_a_new_connection_only_with_its_certificate_and_password(portal):
    other = trusted_identity(portal, "other")
    async with login(portal, "plc") as plc:
        for identity, password in ((other, PASSWORD), (portal.identity, "not the one"), (portal.identity, PASSWORD)):
            async with channel(portal, identity) as returning:
                returning.uaclient.session.restore_authentication_token(
                    plc.client.uaclient.session.authentication_token
                )
                returning.uaclient.session.rebind_authentication_token()
                returning._server_nonce, returning._policy_ids = plc.client._server_nonce, plc.client._policy_ids
                state = returning.get_node("ns=2;s=Machine.State")
                if (identity, password) == (portal.identity, PASSWORD):
                    await returning.activate_session("plc", password)
                    assert await state.read_value()
                    continue
                with pytest.raises((Errors.BadSessionIdInvalid, Errors.BadUserAccessDenied)):
                    await returning.activate_session("plc", password)
                with pytest.raises((Errors.BadUserAccessDenied, ConnectionError)):
                    await state.read_value()


async def test_sessions_are_limited_and_a_broken_one_makes_room(portal):
    logins = [login(portal, "hmi") for _ in range(MAX_SESSIONS)]
    clients = [await each.__aenter__() for each in logins]
    await clients[0].client.create_subscription(100, None)
    with pytest.raises(RejectedError, match="all the clients"):
        async with login(portal, "plc"):
            pass
    clients[0].client.disconnect_socket()
    async with login(portal, "plc") as plc:
        await becomes(plc, "Diagnostics.Sessions", MAX_SESSIONS)
    for each in logins:
        await each.__aexit__(None, None, None)


async def test_a_removed_user_is_thrown_out(portal):
    portal.users.add("temp", Role.OPERATOR, PASSWORD)
    with pytest.raises(RejectedError, match="has broken"):
        async with login(portal, "temp") as temp:
            portal.users.remove("temp")
            await becomes(temp, "Machine.Name", "never")


async def test_the_machine_holds_when_the_heartbeat_ceases(portal):
    async def beat():
        for count in itertools.count(1):
            await plc.node("Machine.Heartbeat").write_value(count)
            await asyncio.sleep(0.05)

    async with login(portal, "plc") as plc:
        assert "heartbeat" in (await refusal(plc, "Axes.x.MoveRelative", 1.0, 0.0))[1]
        beating = asyncio.create_task(beat())
        await make_ready(plc)
        await plc.call("Axes.x.MoveRelative", 500.0, 10.0)
        await until(lambda: portal.plant.velocities["x1"] > 9)
        beating.cancel()
        await becomes(plc, "Machine.State", "held")
        await until(lambda: portal.speed() < 0.5)
        assert "heartbeat" in (await refusal(plc, "Machine.Resume"))[1]
        await plc.node("Machine.Heartbeat").write_value(0)
        await plc.call("Machine.Resume")
        await until(lambda: portal.plant.velocities["x1"] > 9)
        await plc.do("Machine.Disable")


async def test_calibration_sets_an_absolute_encoder_s_zero(portal):
    async with login(portal, "plc") as plc:
        await plc.do("Machine.Disable")
        stands_at = portal.plant.axes["x"]
        await plc.do("Axes.x.Calibrate", stands_at + 5)
        await plc.do("Machine.Enable")
        assert await plc.read("Axes.x.Position") == pytest.approx(stands_at + 5, abs=0.05)
        assert await plc.read("Machine.Homed")
        assert portal.plant.axes["x"] == pytest.approx(stands_at, abs=0.05)
        assert portal.stored()["encoder_offsets"]["x1"] == pytest.approx(-5, abs=0.05)
