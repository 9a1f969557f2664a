"""Structured logs on standard error: JSON lines, or text on a terminal."""

import logging
import os
import sys
from contextlib import suppress
from typing import Any

import msgspec
import structlog

from service.settings import Settings

log = structlog.get_logger()


def _as_json(_logger: Any, _method: str, event: Any) -> str:
    return msgspec.json.encode(event, enc_hook=repr).decode()


class _Writer:
    """A log that cannot be written, as on a full disk, must not fail a request or a job."""

    def _write(self, line: str) -> None:
        with suppress(OSError):
            os.write(2, f"{line}\n".encode(errors="replace"))

    debug = info = warning = error = critical = exception = _write


def configure_logs(settings: Settings) -> None:
    """Also brings the libraries' warnings into the same format."""
    text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    processors: list[Any] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", key="timestamp"),
        # A plain traceback: a rich one would show local variables, and so tokens.
        structlog.processors.format_exc_info,
    ]
    plain = structlog.dev.plain_traceback
    render = structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), exception_formatter=plain) if text else _as_json
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    structlog.configure(
        processors=[*processors, render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Writer(),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    formatter = structlog.stdlib.ProcessorFormatter
    handler.setFormatter(formatter(foreign_pre_chain=processors, processors=[formatter.remove_processors_meta, render]))
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
