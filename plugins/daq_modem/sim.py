"""Whether the SIM is fit for use. Without one, finding no network says nothing of coverage."""

from daq.api.at import Reply

_MAX_QUOTED_LENGTH = 40
_PROBLEMS_BY_CME_ERROR = {
    10: "it has no SIM",
    11: "its SIM needs a PIN",
    12: "its SIM needs a PUK",
    13: "its SIM has failed",
    14: "its SIM is busy",
    15: "its SIM is of the wrong kind",
}


class SimStatus:
    """What one poll's replies to `AT+CPIN?` and `AT+CMEE?` say of the SIM."""

    def __init__(self) -> None:
        self.ready = False
        self.problem: str | None = None
        self.cme_error: int | None = None
        self.has_bare_error = False
        """Whether `AT+CPIN?` gave ERROR with no cause.

        If the modem is set to give no error codes, it has no SIM. Otherwise it has no +CPIN.
        """

    def update(self, reply: Reply) -> None:
        """Take in any reply. One that is not about the SIM changes nothing."""
        for row in reply.rows("+CPIN"):
            state = row.text(1)[:_MAX_QUOTED_LENGTH]
            self.ready = state == "READY"
            self.problem = None if self.ready else f"its SIM is not ready ({state})"
        if reply.command.upper() == "AT+CPIN?" and not reply.ok:
            self._update_from_error(reply.result or "")
        if self.has_bare_error and _error_codes_are_off(reply):
            self.problem = "it has no SIM that it can use"

    def _update_from_error(self, result: str) -> None:
        """Take in a result such as `ERROR`, `+CME ERROR: 10` or `+CME ERROR: SIM busy`."""
        _, _, cause = result.partition(":")
        cause = cause.strip()[:_MAX_QUOTED_LENGTH]
        self.has_bare_error = not cause
        if cause.isascii() and cause.isdigit():
            self.cme_error = int(cause)
            self.problem = _PROBLEMS_BY_CME_ERROR.get(
                self.cme_error, f"its SIM gives error {cause}"
            )
        elif cause:
            self.problem = f"its SIM is not ready ({cause})"


def _error_codes_are_off(reply: Reply) -> bool:
    return any(row.text(1) == "0" for row in reply.rows("+CMEE"))
