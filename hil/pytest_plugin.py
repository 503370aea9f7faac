"""The fixture `hil`. pytest loads this in every run, so it imports the bench only when a test asks for one."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from os import PathLike, fspath
from typing import TYPE_CHECKING

import pytest

from hil.bench.modes import Mode

if TYPE_CHECKING:
    from hil.scenarios.session import Session


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("motiond")
    modes = [mode.value for mode in Mode]
    group.addoption("--hil-mode", choices=modes, default=modes[0], help="Where the fixture `hil` runs its machines.")
    group.addoption("--hil-allow-motion", action="store_true", help="Let the fixture `hil` enable real drives.")


@pytest.fixture
def hil(request: pytest.FixtureRequest) -> "Iterator[Callable[..., Session]]":
    """`hil("laser", plant=["y.skew=2mm"])` gives a machine at power-on, which the rules watch until the test ends."""
    from hil.scenarios.session import Session
    from motion.review import load_machine

    mode, allow_motion = Mode(request.config.getoption("hil_mode")), request.config.getoption("hil_allow_motion")
    with ExitStack() as cleanup:

        def open_session(machine: str | PathLike[str], plant: Iterable[str] = (), allow: Iterable[str] = ()) -> Session:
            session = Session(load_machine(fspath(machine)), plant, allow, mode, allow_motion=allow_motion)
            cleanup.callback(session.close)
            return session

        yield open_session


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """On real drives, a test that comes to need the plant is skipped from there."""
    if "hil" not in getattr(item, "fixturenames", ()):
        return (yield)
    from hil.scenarios.session import NeedsPlantError

    try:
        return (yield)
    except NeedsPlantError as error:
        pytest.skip(str(error))
