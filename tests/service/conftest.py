import pytest

from tests.service.rig import make_ready, rig_of


@pytest.fixture(scope="session")
def laser(tmp_path_factory):
    """One open service for all tests that leave it in working order, since a start takes seconds."""
    with rig_of("laser", tmp_path_factory.mktemp("laser")) as rig:
        rig.start()
        yield rig


@pytest.fixture
async def client(laser):
    """Of the laser, which is ready and homed."""
    async with laser.connect() as connection:
        await make_ready(connection)
        yield connection
        await connection.call("Machine.Stop")
