"""The `[links.NAME]` and `[qos]` tables."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from daq.api.settings import Name, Seconds, Settings
from daq.readings.link_qos import Declared, End

PRESETS_MBPS = {"kpo-ferc": (300, 100)}
"""The rates down and up, by preset."""

_DAY_S = 86400


def _check_divides_a_day(seconds: int) -> int:
    if _DAY_S % seconds:
        raise ValueError("should divide a day evenly, as 10, 60, 300 and 3600 do")
    return seconds


def _normalise_peer(peer: str) -> str:
    """Spell a MAC address as readings do, in lower case with colons. Leave other names alone."""
    if re.fullmatch(r"(\d+\.){3}\d+", peer):  # an IPv4 address can have twelve digits too
        return peer
    digits = re.sub(r"[-:. ]", "", peer.lower())
    if not re.fullmatch(r"[0-9a-f]{12}", digits):
        return peer
    return ":".join(re.findall("..", digits))


def _wrap_single_name(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _drop_repeats(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _mbps_to_bps(mbps: float | None) -> float | None:
    return None if mbps is None else mbps * 1e6


DeviceNames = Annotated[
    list[Name], BeforeValidator(_wrap_single_name), AfterValidator(_drop_repeats)
]
Peer = Annotated[str, Field(min_length=1), AfterValidator(_normalise_peer)]
LevelDbm = Annotated[float, Field(ge=-130, le=0)]
LossDb = Annotated[float, Field(ge=4, le=100)]
RateMbps = Annotated[float, Field(gt=0, le=100_000)]


class QosSettings(Settings):
    """How every link is judged."""

    window: Annotated[int, Field(ge=1), AfterValidator(_check_divides_a_day)] = 60
    """Seconds that one `link_qos` reading covers."""
    outage_loss_percent: Annotated[float, Field(ge=0, lt=100)] = 50
    """A second that loses more than this share of its probes is without service."""
    min_outage: Annotated[int, Field(ge=1, le=10)] = 3
    """Seconds in a row without service that make an `outage` event."""
    deep_fade_db: LossDb = 10
    """The excess loss that makes a `deep_fade` event."""
    lasting_loss_db: LossDb = 6
    """The excess loss that makes a `lasting_loss` event, if it stays."""
    lasting_loss_after: Seconds = 6 * 3600
    """Seconds for which it must stay: longer than rain does."""
    licence_limits: Literal["eu", "none"] = "eu"
    """The licence-free limits that radios are held against."""
    max_automatic_links: Annotated[int, Field(ge=0)] = 2000
    """How many peers get `link_qos` without a `[links.NAME]` table."""


class DeclaredService(Settings):
    """What the link is meant to deliver. What is left out is not checked."""

    preset: Literal["kpo-ferc"] | None = None
    """`kpo-ferc` is 300 Mb/s down and 100 up, as those funding programmes require."""
    down_mbps: RateMbps | None = None
    """Towards the customer. Goes before the preset."""
    up_mbps: RateMbps | None = None
    """Towards the network. Goes before the preset."""
    rtt_ms: PositiveFloat | None = None
    """The longest round trip."""
    loss_percent: Annotated[float, Field(gt=0, lt=100)] | None = None
    """The most that may be lost, on the round trip."""
    availability_percent: Annotated[float, Field(gt=1, le=100)] | None = None
    """Such as 99.99. It travels with the readings, for reports to judge."""

    def to_record(self) -> Declared:
        """Return the service as readings carry it, with the preset filled in."""
        down_mbps = self.down_mbps
        up_mbps = self.up_mbps
        if self.preset:
            preset_down_mbps, preset_up_mbps = PRESETS_MBPS[self.preset]
            down_mbps = down_mbps or preset_down_mbps
            up_mbps = up_mbps or preset_up_mbps
        return Declared(
            down_bps=_mbps_to_bps(down_mbps),
            up_bps=_mbps_to_bps(up_mbps),
            rtt_ms=self.rtt_ms,
            loss_percent=self.loss_percent,
            availability_percent=self.availability_percent,
        )


class LinkSettings(Settings):
    """One link. It needs one of `radio`, `probes` and `speed_tests`; the rest is optional."""

    radio: Name | None = None
    """The device that polls one of its two radios."""
    peer: Peer | None = None
    """The other radio, as `radio_link` readings name it. Needed if there are several."""
    backup_peer: Peer | None = None
    """The address of that peer's 5 GHz fallback, if it has its own and there are several."""
    radio_end: End | None = None
    """Where the polled radio stands. By default its role tells: an access point is `network`."""
    probes: DeviceNames = Field(default_factory=list)
    """The devices whose test packets cross this link."""
    speed_tests: DeviceNames = Field(default_factory=list)
    """The devices whose speed tests cross this link."""
    station_end: End | None = None
    """Where this station stands, which orients its speed tests. By default `customer`."""
    declared: DeclaredService | None = None
    """The service to hold the link against."""

    distance_m: Annotated[float, Field(ge=1, le=200_000)] | None = None
    """Between the antennas. By default, what the radio says."""
    frequency_mhz: Annotated[float, Field(ge=1000, le=100_000)] | None = None
    """For a radio that does not say."""
    polarisation: Literal["horizontal", "vertical"] = "horizontal"
    """For the inferred rain rate."""
    eirp_dbm: Annotated[float, Field(ge=-30, le=100)] | None = None
    """Of the far radio. By default, the same as the polled radio's."""
    antenna_gain_dbi: Annotated[float, Field(ge=-10, le=70)] | None = None
    """Of the polled radio. By default, what it says."""
    other_loss_db: Annotated[float, Field(ge=0, le=100)] = 0
    """Feeder, glass, a tree: what the budget should expect besides free space and gases."""
    sensitivity_dbm: LevelDbm | None = None
    """The weakest signal that still gives the service. Needed for the fade margin."""
    baseline_dbm: LevelDbm | None = None
    """The signal in clear weather. By default it is learnt; set it to accept a lasting loss."""
    licensed: bool = False
    """The link has a licence, so the licence-free limits do not apply."""

    def devices(self) -> dict[str, list[str]]:
        """Return the devices that this link names, by setting. `Config` checks that they exist."""
        radios = [self.radio] if self.radio else []
        return {"radio": radios, "probes": self.probes, "speed_tests": self.speed_tests}

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if not any(self.devices().values()):
            raise ValueError("nothing measures this link; give radio, probes or speed_tests")
        if self.peer and not self.radio:
            raise ValueError("a peer belongs to a radio; add radio, the device that polls it")
        if self.backup_peer and not self.peer:
            raise ValueError("a backup_peer belongs to a peer; add peer, its 60 GHz address")
        return self
