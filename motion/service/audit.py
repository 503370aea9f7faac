"""The log of who commanded what: one JSON object to a line, so that no name can forge an entry."""

import datetime
import json
import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from motion.service.directory import unwritable

FORMAT = 1
FILE_SIZE, OLD_FILES = 5_000_000, 9
MAX_TEXT = 500


class AuditLog:
    def __init__(self, path: Path) -> None:
        try:
            self._file = RotatingFileHandler(path, maxBytes=FILE_SIZE, backupCount=OLD_FILES, encoding="ascii")
        except OSError as error:
            raise unwritable(path, error) from None

    def note(self, event: str, **details: object) -> None:
        time = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
        short = {key: value[:MAX_TEXT] if isinstance(value, str) else value for key, value in details.items()}
        line = json.dumps({"format": FORMAT, "time": time, "event": event, **short})
        self._file.handle(logging.makeLogRecord({"msg": line}))

    def close(self) -> None:
        self._file.close()
