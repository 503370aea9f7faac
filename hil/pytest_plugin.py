"""The fixture `hil`. pytest loads this in every run, so it imports the bench only when a test asks for one."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from hil.bench.modes import Mode

if TYPE_CHECKING:
    from hil.scenarios.session import Session

_SESSIONS = pytest.StashKey[list["Session"]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("motiond")
    modes = [mode.value for mode in Mode]
    group.addoption("--hil-mode", choices=modes, default=modes[0], help="Where the fixture `hil` runs its machines.")
    group.addoption("--hil-allow-motion", action="store_true", help="Let the fixture `hil` enable real drives.")
    group.addoption("--hil-state-dir", type=Path, help="For real drives: the service's state directory.")


@pytest.fixture
def hil(request: pytest.FixtureRequest) -> "Iterator[Callable[..., Session]]":
    """`hil("laser", plant=["y.skew=2mm"])` gives a machine at power-on, which the rules watch until the test ends."""
    from hil.scenarios.session import Session
    from motion.review import load_machine

    option, sessions = request.config.getoption, request.node.stash.setdefault(_SESSIONS, [])
    with ExitStack() as cleanup:

        def open_session(
            machine: str | PathLike[str], plant: str | Iterable[str] = (), allow: str | Iterable[str] = ()
        ) -> Session:
            session = Session(
                load_machine(fspath(machine)),
                plant,
                allow,
                Mode(option("hil_mode")),
                allow_motion=option("hil_allow_motion"),
                state_dir=option("hil_state_dir"),
            )
            cleanup.callback(session.close, judged=False)
            sessions.append(session)
            return session

        yield open_session


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """The machines are stopped as part of the test: a rule broken then fails it, and real drives are not left
    without their cycle while pytest writes up a failure. On those, a test that comes to need the plant is skipped."""
    if "hil" not in getattr(item, "fixturenames", ()):
        return (yield)
    from hil.scenarios.session import NeedsPlantError

    sessions, passed = item.stash.get(_SESSIONS, []), False
    try:
        yield
        passed = True
    except NeedsPlantError as error:
        pytest.skip(str(error))
    finally:
        with ExitStack() as cleanup:
            for session in sessions:
                cleanup.callback(session.close, judged=passed)
