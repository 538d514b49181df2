"""Logs as one JSON object a line, with the ids of the request and job at hand."""

import json
import logging
import sys
import time
from collections.abc import Mapping
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

ids: ContextVar[Mapping[str, Any] | None] = ContextVar("ids", default=None)
"""Added to every line that is logged in this context."""

_logger = logging.getLogger("optionwatt")


def info(message: str, **fields: Any) -> None:
    """Log a routine event. It is written directly, because every request makes one."""
    if _logger.isEnabledFor(logging.INFO):
        sys.stderr.write(_line("info", message, fields) + "\n")


def warning(message: str, **fields: Any) -> None:
    """Log something that an operator should know."""
    _logger.warning(message, extra={"fields": fields})


def exception(message: str) -> None:
    """Log the exception being handled."""
    _logger.exception(message)


def configure(level: str) -> None:
    """Send our logs, and the warnings of the libraries that we use, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"logger": record.name, **getattr(record, "fields", {})}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return _line(record.levelname.lower(), record.getMessage(), fields)


def _line(level: str, message: str, fields: Mapping[str, Any]) -> str:
    second, millisecond = divmod(time.time_ns() // 1_000_000, 1000)
    stamp = f"{_written(second)}.{millisecond:03}Z"
    return json.dumps(
        {"time": stamp, "level": level, "message": message, **(ids.get() or {}), **fields}
    )


@lru_cache(maxsize=1)
def _written(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))
