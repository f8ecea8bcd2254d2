"""From replies to readings, live or from a transcript: all that outlasts one poll. No I/O."""

import re
from collections.abc import Iterator
from typing import Any

from daq.api import Cell, Data, Device, Event, NoService, UsageError, format_time
from daq.api.at import Reply
from daq_modem.dialect import Dialect, Report
from daq_modem.identity import Identity
from daq_modem.poll import Poll
from daq_modem.settings import ModemSettings

_COPIED = {"antenna_gain_dbi", "cable_loss_db", "antenna_height_m"}


class Interpreter:
    """One modem's dialect, the network that last served it, and what hinders it."""

    def __init__(self, settings: ModemSettings, device: Device) -> None:
        self._settings = settings
        self._device = device
        self._dialects = _usable_dialects(device, settings.dialect)
        self._copied = settings.model_dump(include=_COPIED, exclude_none=True)
        self._announced: dict[str, str] = {}
        self._served_by: str | None = None
        self._hindrance: Event | None = None
        self._is_starting = False
        self.identity = Identity()
        self._choose_dialect()

    def connected(self) -> None:
        """It may be another modem now, or one that has only just been switched on."""
        self.identity, self._is_starting = Identity(), True
        self._choose_dialect()

    def reports(self, reply: Reply) -> list[Report]:
        """What a reply says about cells and service. One about the model chooses the dialect."""
        if self.identity.hear(reply):
            self._choose_dialect()
        reports: list[Report] = []
        if reply.ok or ";" in reply.command:  # the commands before the failed one were answered
            for parser in self._parsers:
                try:
                    reports.extend(parser.parse(reply))
                except ValueError:
                    self._device.reject("answer not understood", command=reply.command[:80])
        return reports

    def readings(self, poll: Poll) -> list[Data]:
        """All that a finished poll gives."""
        cells = poll.cells()
        serving = [cell for cell in cells if cell.role not in ("neighbour", "scan")]
        if poll.obstacle and poll.sim.trouble:  # the next SIM may be another operator's
            self._served_by = None
        if serving and serving[0].state != "limited":
            self._served_by, self._is_starting = serving[0].plmn or self._served_by, False
        is_own = not serving or serving[0].state != "limited" or self._is_own(serving[0])
        kept = [cell for cell in cells if self._settings.neighbours or cell.role != "neighbour"]
        return [
            *self._announce_identity(),
            *self._announce_obstacle(poll),
            *(self._labelled(cell, is_own=is_own and cell.role != "scan") for cell in kept),
            *self._no_service(poll, serving),
        ]

    def _choose_dialect(self) -> None:
        settings, known = self._settings, self.identity.known
        described = f"{known.get('manufacturer', '')} {known.get('model', '')}"
        name = settings.dialect or self._find(settings.model or "") or self._find(described)
        model = (settings.model or known.get("model", "")).upper()
        # Prefixes differ between vendors, so without a model each dialect is offered every reply.
        names = dict.fromkeys([name, "generic"]) if name else self._dialects
        parsers = {
            each: self._dialects[each](model, self._device.reject, settings.lte_sinr_scale)
            for each in names
        }
        self._dialect_name = name or "generic"
        self._parsers = list(parsers.values())
        self.dialect = parsers[self._dialect_name]

    def _find(self, text: str) -> str | None:
        """Other packages' dialects are tried first, so that they can take over a model."""
        dialects = reversed(self._dialects.items())
        return next((n for n, d in dialects if re.search(d.pattern, text, re.IGNORECASE)), None)

    @property
    def _own_plmn(self) -> str | None:
        return self._served_by or self._settings.plmn

    def _is_own(self, cell: Cell) -> bool:
        return cell.plmn is not None and cell.plmn == self._own_plmn

    def _labelled(self, cell: Cell, *, is_own: bool) -> Cell:
        update: dict[str, Any] = dict(self._copied)
        if is_own and self._settings.operator:
            update["operator"] = self._settings.operator
        if is_own and self._settings.plmn and not cell.plmn and cell.role != "neighbour":
            update["plmn"] = self._settings.plmn
            update["assumptions"] = [*(cell.assumptions or ()), "the PLMN is the configured one"]
        return cell.model_copy(update=update)

    def _no_service(self, poll: Poll, serving: list[Cell]) -> Iterator[NoService]:
        """In its own operator's hole a modem searches, or camps on another operator's cell."""
        if serving:
            is_elsewhere = serving[0].plmn and self._own_plmn and not self._is_own(serving[0])
            is_unserved = is_elsewhere and serving[0].state == "limited"
        else:
            is_unserved = poll.service == "none"
        if poll.obstacle or not is_unserved:
            return
        doubts = {
            "the SIM is taken to be ready": not poll.sim.ready,
            "not yet served since it was connected, so it may still be starting": self._is_starting,
        }
        yield NoService(
            source="modem",
            reason="camped on another operator's cell" if serving else "searching",
            plmn=self._own_plmn,
            operator=self._settings.operator,
            assumptions=[doubt for doubt, holds in doubts.items() if holds] or None,
            **self._copied,
        )

    def _announce_identity(self) -> Iterator[Event]:
        known = self.identity.known
        if known and known != self._announced:
            self._announced = dict(known)
            details: dict[str, Any] = {**known, "dialect": self._dialect_name}
            yield Event(type="modem_identified", message=" ".join(known.values()), details=details)

    def _announce_obstacle(self, poll: Poll) -> Iterator[Event]:
        now = None if poll.time is None else format_time(poll.time)
        message = poll.obstacle and f"the modem cannot tell coverage: {poll.obstacle}"
        is_settled = poll.obstacle or poll.sim.ready or poll.service == "registered"
        if (past := self._hindrance) and is_settled and past.message != message:
            self._hindrance = None
            over = {"phase": "end", "ended": now, "message": f"no longer so: {past.message}"}
            yield past.model_copy(update=over)
        if message and not self._hindrance:
            code = poll.sim.cme_error
            self._hindrance = Event(
                type="modem_not_ready",
                phase="start",
                started=now,
                message=message,
                details=None if code is None else {"cme_error": code},
            )
            self._device.log.warning("modem_not_ready", cause=poll.obstacle)
            yield self._hindrance


def _usable_dialects(device: Device, wanted: str | None) -> dict[str, type[Dialect]]:
    dialects = {}
    for name, found in device.extensions("modem.dialect").items():
        if isinstance(found, type) and issubclass(found, Dialect) and hasattr(found, "pattern"):
            dialects[name] = found
        else:
            device.log.warning("dialect_not_loaded", dialect=name, reason="not a whole Dialect")
    if wanted and wanted not in dialects:
        raise UsageError(f"there is no dialect '{wanted}'; choose from {', '.join(dialects)}")
    return dialects
