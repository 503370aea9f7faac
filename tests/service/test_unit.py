import re
import shutil
import subprocess
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[2] / "systemd" / "motiond@.service"
pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


def analyse(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def test_systemd_accepts_the_unit():
    result = analyse("verify", UNIT)
    assert result.returncode == 0
    assert "motiond" not in result.stdout + result.stderr


def test_the_unit_is_confined():
    result = analyse("security", "--offline=true", UNIT)
    if "unrecognized option" in result.stderr:
        pytest.skip("needs systemd 250")
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", result.stdout)[1]) <= 3.0
