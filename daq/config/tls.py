"""TLS to a broker, which is always verified, and its failures in plain words."""

import ssl
import time

from daq.config.mqtt import BrokerSettings
from daq.util.errors import UsageError, explain
from daq.util.times import EARLIEST_TIME, format_time

# OpenSSL's X509_V_ERR_ codes.
_NOT_YET_VALID = 9
_EXPIRED = 10
_WRONG_NAME = 62
_WRONG_ADDRESS = 64


def make_context(settings: BrokerSettings) -> ssl.SSLContext:
    """Make the TLS context for a broker. Raises UsageError.

    The files are read at every call, so that renewed certificates are taken up.
    """
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise UsageError(
            f"mqtt.ca_file: cannot load {settings.ca_file}: {explain(error)}"
        ) from None
    if settings.cert_file:
        # An empty password keeps OpenSSL from asking for one on the terminal.
        password = settings.key_password.get_secret_value() if settings.key_password else ""
        try:
            context.load_cert_chain(settings.cert_file, settings.key_file, password)
        except OSError as error:
            raise UsageError(
                f"mqtt.cert_file: cannot load {settings.cert_file} with its key: {explain(error)}; "
                "check key_file and key_password"
            ) from None
    return context


def explain_failure(error: ssl.SSLError, now: float | None = None) -> str:
    """Say what went wrong in a TLS handshake, and what to check."""
    if not isinstance(error, ssl.SSLCertVerificationError):
        reason = (error.reason or str(error)).lower().replace("_", " ")
        if "certificate" in reason or "unknown ca" in reason:
            return f"the broker refused this client's certificate ({reason}); check cert_file"
        return f"TLS failed ({reason}); check that this port speaks TLS, and any client certificate"
    if now is None:
        now = time.time()
    clock = f"this computer's clock, which says {format_time(now)}"
    if error.verify_code == _NOT_YET_VALID:
        diagnosis = "is wrong" if now < EARLIEST_TIME else "is probably behind"
        return f"the broker's certificate is not yet valid: {clock}, {diagnosis}; give it NTP"
    if error.verify_code == _EXPIRED:
        return f"the broker's certificate has expired; renew it, or correct {clock}"
    if error.verify_code in (_WRONG_NAME, _WRONG_ADDRESS):
        return "the broker's certificate is for another name; put that name in url"
    return f"the broker's certificate is not trusted ({error.verify_message}); check ca_file"
