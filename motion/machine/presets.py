"""The machine files that ship with the package."""

from pathlib import Path

from motion.errors import UnreadableError
from motion.machine.section import suggestion


def preset_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.toml"))


def preset_text(name: str) -> str:
    if name not in preset_names():
        raise UnreadableError(name, "there is no such preset", suggestion(name, preset_names()))
    return (_folder() / f"{name}.toml").read_text(encoding="utf-8")


def _folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "config"
    return installed if installed.is_dir() else package.parent / "config"
