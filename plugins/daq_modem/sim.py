"""Whether the SIM is fit for use. Without one, finding no network says nothing of coverage."""

from daq.api.at import Reply

_ERRORS = {
    10: "it has no SIM",
    11: "its SIM needs a PIN",
    12: "its SIM needs a PUK",
    13: "its SIM has failed",
    14: "its SIM is busy",
    15: "its SIM is of the wrong kind",
}


class Sim:
    """What one poll's answers to `AT+CPIN?` and `AT+CMEE?` say."""

    def __init__(self) -> None:
        self.ready = False
        self.trouble: str | None = None
        self.cme_error: int | None = None
        self.unexplained = False
        """A bare ERROR: no SIM if the modem is set to give no error codes, or else no +CPIN."""

    def hear(self, reply: Reply) -> None:
        """Take any reply."""
        for row in reply.rows("+CPIN"):
            self.ready = row.text(1) == "READY"
            self.trouble = None if self.ready else f"its SIM is not ready ({row.text(1)[:40]})"
        if reply.command.upper() == "AT+CPIN?" and not reply.ok:
            self._refused((reply.result or "").partition(":")[2].strip()[:40])
        if self.unexplained and any(row.text(1) == "0" for row in reply.rows("+CMEE")):
            self.trouble = "it has no SIM that it can use"

    def _refused(self, cause: str) -> None:
        self.unexplained = not cause
        if cause.isascii() and cause.isdigit():
            self.cme_error = int(cause)
            self.trouble = _ERRORS.get(self.cme_error, f"its SIM gives error {cause}")
        elif cause:
            self.trouble = f"its SIM is not ready ({cause})"
