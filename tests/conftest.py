import pytest

from motion.cli.main import main


@pytest.fixture
def run(capsys):
    """Runs `motiond`, and gives its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return end.value.code, *capsys.readouterr()

    return run
