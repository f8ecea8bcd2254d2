"""Logging to stderr: for a person on a terminal, as JSON otherwise, and never with a secret."""

import logging
import re
import sys
from contextlib import suppress
from typing import Any

import structlog
from structlog.typing import EventDict, FilteringBoundLogger

Logger = FilteringBoundLogger

_MIN_SECRET_LENGTH = 4

_secrets: dict[str, re.Pattern[str]] = {}


def hide(secret: str) -> None:
    """Keep this text out of every log line and status, even if a library's error quotes it."""
    if len(secret) >= _MIN_SECRET_LENGTH:
        _secrets[secret] = re.compile(rf"(?<![A-Za-z0-9]){re.escape(secret)}(?![A-Za-z0-9])")


def scrub(text: str) -> str:
    """Mask every known secret in a text, except where it is part of a longer word."""
    for secret, pattern in tuple(_secrets.items()):
        if secret in text:
            text = pattern.sub("***", text)
    return text


def get_logger(**context: Any) -> Logger:
    """Return a logger whose every line carries this context."""
    logger: Logger = structlog.get_logger(**context)
    return logger


def configure(level: str = "info") -> None:
    """Send this program's log lines, and libraries' errors, to stderr."""
    renderer: Any = structlog.processors.JSONRenderer(ensure_ascii=False)
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.format_exc_info,
            _scrub_line,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _StderrLogger(),
    )
    logging.basicConfig(level=logging.ERROR, handlers=[_LibraryHandler()], force=True)


def _scrub_line(_logger: object, _method: str, line: EventDict) -> EventDict:
    return {key: scrub(value) if isinstance(value, str) else value for key, value in line.items()}


class _StderrLogger:
    """Writes lines to stderr and ignores failures: a full disk must not stop the measuring."""

    def _write(self, line: str) -> None:
        with suppress(OSError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = _write


class _LibraryHandler(logging.Handler):
    """Passes what libraries log through `logging` on to structlog."""

    def emit(self, record: logging.LogRecord) -> None:
        get_logger(library=record.name).error(record.getMessage(), exc_info=record.exc_info)
