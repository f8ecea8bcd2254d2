"""One radio's polls: which of its readings belong to which peer, and what befalls the radio."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.config.links import LinkSettings
from daq.methods import licence
from daq.methods.counters import rebooted
from daq.processors.links.episodes import Episodes, Hysteresis, Span, Symptom
from daq.processors.links.timeline import span_of
from daq.readings.link_qos import End
from daq.readings.radio import Radio, RadioLink, RadioPath, Traffic

DEFAULT_INTERVAL_S = 10
MAX_BACKUPS = 256

REBOOT = Hysteresis("radio_reboot", 0, 60)
CHANNEL_CHANGE = Hysteresis("channel_change", 0, 60)
OUTSIDE_LICENCE = Hysteresis("outside_licence", 30, 60, watched="by_poll")

_ENDS: dict[str | None, End] = {
    **dict.fromkeys(("ap", "master", "bridge", "distribution_node"), "network"),
    **dict.fromkeys(("station", "slave", "client_node"), "customer"),
}


@dataclass(slots=True)
class RadioPoll:
    """The readings that one device gave with one time."""

    at: float
    radio: Radio | None
    rows: list[RadioLink]
    traffic: dict[tuple[str, str | None, RadioPath | None], Traffic]
    """By interface, peer and path."""
    interval_s: float = field(init=False)
    span: Span = field(init=False)
    end: End | None = field(init=False)
    """Where the radio stands, if its role tells."""
    booted_at: float | None = None
    """When the radio started again, if it did so since the poll before."""

    def __post_init__(self) -> None:
        interval_s = (self.radio or self.rows[0]).interval_s or 0
        self.interval_s = interval_s if interval_s > 0 else DEFAULT_INTERVAL_S
        self.span = span_of(self.at, self.interval_s)
        self.end = _ENDS.get(self.radio.role) if self.radio else None

    def channel(self, row: RadioLink) -> tuple[float | None, float | None]:
        """The frequency and width in use with a peer."""
        if row.frequency_mhz or row.path == "backup" or not self.radio:
            return row.frequency_mhz, row.channel_width_mhz
        return self.radio.frequency_mhz, self.radio.channel_width_mhz

    def find_traffic(self, rows: list[RadioLink], *, sole: bool) -> list[Traffic]:
        """A peer's traffic over the air, from the most specific counters that the radio has."""
        own = [flow for row in rows if (flow := self.traffic.get(("radio", row.peer, row.path)))]
        if own or not sole or any(row.rx_bytes is not None for row in rows):
            return own
        if whole := self.traffic.get(("radio", None, None)):
            return [whole]
        port = self.traffic.get(("ethernet", None, None))
        if not port or (self.radio and self.radio.rx_bytes is not None):
            return []
        notes = ["throughput is the Ethernet port's", *(port.assumptions or ())]
        turned = {"rx_bps": port.tx_bps, "tx_bps": port.rx_bps, "assumptions": notes}
        return [port.model_copy(update=turned)]


@dataclass(slots=True)
class Paths:
    """What a poll says of one peer: only the paths that are connected."""

    main: RadioLink | None = None
    backup: RadioLink | None = None

    @property
    def rows(self) -> list[RadioLink]:
        return [row for row in (self.main, self.backup) if row]

    @property
    def connected_s(self) -> float | None:
        """For how long some path has been connected without a break, if every path tells."""
        longest_s = None
        for row in self.rows:
            if row.connected_s is None:
                return None
            longest_s = max(row.connected_s, longest_s or 0)
        return longest_s


@dataclass(slots=True)
class RadioWatch:
    """What is remembered of a radio between its polls."""

    uptime: tuple[float, float] | None = None
    """When it was last read, and its value."""
    channel: tuple[int, float, float | None] | None = None
    """When it was last seen, its frequency and its width."""
    multipoint: bool = False
    """It has had several peers at once."""
    main_of: dict[str, str] = field(default_factory=dict)
    """For fallback radios with an address of their own: the 60 GHz peer that each belongs to."""
    unheard_hours: int = 0
    episodes: Episodes = field(default_factory=Episodes)

    def peers(self, poll: RadioPoll, tables: list[LinkSettings]) -> dict[str, Paths]:
        """Every peer that the poll names, with its fallback joined to it."""
        mains = [row for row in poll.rows if row.path != "backup"]
        backups = [row for row in poll.rows if row.path == "backup"]
        if len(poll.rows) > 1 and not self.multipoint:
            connected = [{row.peer for row in rows if row.up} for rows in (mains, backups)]
            names = {row.peer_name for row in poll.rows if row.up and row.peer_name}
            self.multipoint = any(len(found) > 1 for found in (*connected, names))
        peers = {row.peer: Paths() for row in mains}
        for row in mains:
            self.main_of.pop(row.peer, None)
            if row.up:
                peers[row.peer].main = row
        for row in backups:
            owner = row.peer if row.peer in peers else self._owner(row, mains, tables)
            paths = peers.setdefault(owner, Paths())
            if row.up:
                paths.backup = row
        return peers

    def observe(self, poll: RadioPoll, tables: list[LinkSettings], *, limits_apply: bool) -> None:
        """Look for the events that are the radio's, whatever peers it has."""
        self.unheard_hours = 0
        self._check_uptime(poll)
        connected = [row for row in poll.rows if row.up]
        # A radio with no peer may be scanning, and one with several may be on several channels.
        main = next((row for row in connected if row.path != "backup"), None)
        if main and (not self.multipoint or (poll.radio and poll.radio.frequency_mhz)):
            self._check_channel(poll, main)
        if not limits_apply or any(table.licensed for table in tables):
            self.episodes.end(OUTSIDE_LICENCE.type)
        elif connected:
            rows = {row.path: row for row in connected}.values()
            breaches = (_find_breach(poll, row, tables) for row in rows)
            self.episodes.observe(OUTSIDE_LICENCE, poll.span, next(filter(None, breaches), None))

    def _owner(self, backup: RadioLink, mains: list[RadioLink], tables: list[LinkSettings]) -> str:
        """The peer that a table gives it to, or the radio's only one, or the one of its name."""
        owners = [table.peer for table in tables if table.peer and table.backup_peer == backup.peer]
        name = backup.peer_name
        if not owners and self.multipoint:
            owners = [row.peer for row in mains if name and row.peer_name == name]
        elif not owners:
            owners = [row.peer for row in mains if row.up] or [row.peer for row in mains]
        if len(owners) == 1 and (backup.peer in self.main_of or len(self.main_of) < MAX_BACKUPS):
            self.main_of[backup.peer] = owners[0]
        return self.main_of.get(backup.peer, backup.peer)

    def _check_uptime(self, poll: RadioPoll) -> None:
        uptime_s = (poll.radio or poll.rows[0]).uptime_s
        if uptime_s is None:
            return
        read_at, before_s = self.uptime or (poll.at, uptime_s)
        self.uptime = (round(poll.at, 1), uptime_s)
        if uptime_s != before_s and rebooted(before_s, uptime_s, poll.at - read_at):
            poll.booted_at = max(poll.at - max(uptime_s, 0), read_at)
            booted = int(poll.booted_at)
            finding = Symptom("the radio rebooted", {"uptime_before_s": before_s})
            # It may have been running unseen for days, which were no part of the reboot.
            back = min(int(poll.at), booted + int(REBOOT.end_after_s + poll.interval_s))
            self.episodes.observe(REBOOT, (booted, back), finding)
        else:
            self.episodes.observe(REBOOT, poll.span, None)

    def _check_channel(self, poll: RadioPoll, row: RadioLink) -> None:
        frequency, width = poll.channel(row)
        if not frequency:
            return
        now = int(poll.at)
        seen, old_frequency, old_width = self.channel or (now, frequency, width)
        self.channel = (now, frequency, width or old_width)
        if frequency == old_frequency and (width == old_width or not (width and old_width)):
            self.episodes.observe(CHANNEL_CHANGE, poll.span, None)
            return
        old = _describe_channel(old_frequency, old_width)
        new = _describe_channel(frequency, width)
        finding = Symptom(
            f"the channel changed from {old} to {new}",
            {"from_mhz": old_frequency, "to_mhz": frequency},
        )
        self.episodes.observe(CHANNEL_CHANGE, (seen, now), finding)


def _describe_channel(frequency_mhz: float, width_mhz: float | None) -> str:
    if width_mhz:
        return f"{frequency_mhz:g} MHz ({width_mhz:g} wide)"
    return f"{frequency_mhz:g} MHz"


def own_eirp_dbm(radio: Radio | None) -> float | None:
    """What the polled radio sends, if it tells."""
    if radio is None:
        return None
    if radio.eirp_dbm is not None or radio.tx_power_dbm is None or radio.antenna_gain_dbi is None:
        return radio.eirp_dbm
    return radio.tx_power_dbm + radio.antenna_gain_dbi


def own_gain_dbi(radio: Radio | None, tables: Iterable[LinkSettings]) -> float | None:
    """The polled radio's antenna, as a table gives it or else as the radio does."""
    given = (table.antenna_gain_dbi for table in tables if table.antenna_gain_dbi is not None)
    return next(given, radio.antenna_gain_dbi if radio else None)


def _find_breach(poll: RadioPoll, row: RadioLink, tables: list[LinkSettings]) -> Symptom | None:
    frequency, width = poll.channel(row)
    # An inferred channel may not be centred on the frequency.
    inferred = any(note.startswith("channel_width_mhz") for note in row.assumptions or ())
    if inferred or (width or 0) <= 0:
        width = None
    senders: list[tuple[float | None, float | None]] = [(None, None)]
    if row.path != "backup":  # the radio's figures, and the tables', are those of the main path
        configured = (table.frequency_mhz for table in tables if table.frequency_mhz)
        frequency = frequency or next(configured, None)
        senders = [(own_eirp_dbm(poll.radio), own_gain_dbi(poll.radio, tables))]
        senders += [(table.eirp_dbm, None) for table in tables]  # the far radios
    for eirp, gain in senders:
        if frequency and (message := licence.breach(frequency, width, eirp, gain)):
            known = {"frequency_mhz": frequency, "channel_width_mhz": width, "eirp_dbm": eirp}
            return Symptom(
                message, {key: value for key, value in known.items() if value is not None}
            )
    return None
