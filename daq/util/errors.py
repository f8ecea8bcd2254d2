"""Errors whose message is meant for a person. They are shown without a traceback."""

import os


class DaqError(Exception):
    """Something failed. The message names the cause and, where it can, what to do."""


class UsageError(DaqError):
    """A wrong call or configuration. Commands exit with 2."""


class DeviceError(DaqError):
    """A device failed. The core closes its connection, waits and tries again."""


class Unreachable(DeviceError):
    """Nothing answers: check power, cable, address."""


class Refused(DeviceError):
    """Something answers and says no: check permissions, credentials, other programs."""


class NotUnderstood(DeviceError):
    """The answer, or a recording, makes no sense: check model, format, baud rate."""


def explain(error: BaseException) -> str:
    """Describe any exception in one line, fit for a log or a status."""
    if isinstance(error, DaqError):
        return str(error)
    if isinstance(error, OSError) and error.errno:
        # asyncio replaces strerror with "Connect call failed", which hides the cause.
        # Other modules' errors, such as those of TLS and name lookup, have numbers of their own.
        is_system_errno = type(error).__module__ == "builtins" and error.errno > 0
        cause = os.strerror(error.errno) if is_system_errno else error.strerror
        return f"{error.filename}: {cause}" if error.filename else str(cause)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
