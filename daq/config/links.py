"""The `[links.NAME]` and `[qos]` tables."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from daq.api.settings import Name, Seconds, Settings
from daq.readings.link_qos import Declared, End
from daq.readings.radio import normalise_peer

PRESETS: dict[str, dict[str, float]] = {
    "kpo-ferc": {"down_mbps": 300, "up_mbps": 100},
    "fcc": {"rate_percent": 80, "tests_percent": 80, "rtt_ms": 100, "rtt_percent": 95},
}
"""The settings that each preset stands for."""
MAX_MAINTENANCE_DAYS = 7
MAX_MAINTENANCE_WINDOWS = 200

_DAY_S = 86400


def _check_divides_a_day(seconds: int) -> int:
    if _DAY_S % seconds:
        raise ValueError("should divide a day evenly, as 10, 60, 300 and 3600 do")
    return seconds


def _wrap_single_name(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _drop_repeats(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _mbps_to_bps(mbps: float | None) -> float | None:
    return None if mbps is None else mbps * 1e6


def _assume_utc(time: datetime) -> datetime:
    return time if time.tzinfo else time.replace(tzinfo=UTC)


DeviceNames = Annotated[
    list[Name], BeforeValidator(_wrap_single_name), AfterValidator(_drop_repeats)
]
Peer = Annotated[str, Field(min_length=1), AfterValidator(normalise_peer)]
LevelDbm = Annotated[float, Field(ge=-130, le=0)]
LossDb = Annotated[float, Field(ge=4, le=100)]
RateMbps = Annotated[float, Field(gt=0, le=100_000)]
Percent = Annotated[float, Field(gt=1, le=100)]
"""A fraction such as 0.95 is refused, since 0.95% is never what is meant."""
Time = Annotated[datetime, AfterValidator(_assume_utc)]
Text = Annotated[str, Field(min_length=1, max_length=200)]


class QosSettings(Settings):
    """How every link is judged."""

    window: Annotated[int, Field(ge=1), AfterValidator(_check_divides_a_day)] = 60
    """Seconds that one `link_qos` reading covers."""
    outage_loss_percent: Annotated[float, Field(ge=0, lt=100)] = 50
    """A second that loses more than this share of its probes is without service."""
    min_outage: Annotated[int, Field(ge=1, le=10)] = 3
    """Seconds in a row without service that make an outage. Fewer are packet loss."""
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

    preset: Literal["kpo-ferc", "fcc"] | None = None
    """`kpo-ferc` is 300 Mb/s down and 100 up, as those funding programmes require.

    `fcc` is 80% of tests at 80% of the rates, and 95% of round trips within 100 ms.
    """
    down_mbps: RateMbps | None = None
    """Towards the customer. Goes before the preset."""
    up_mbps: RateMbps | None = None
    """Towards the network. Goes before the preset."""
    rtt_ms: PositiveFloat | None = None
    """The longest round trip."""
    loss_percent: Annotated[float, Field(gt=0, lt=100)] | None = None
    """The most that may be lost, on the round trip."""
    availability_percent: Percent | None = None
    """Such as 99.99. It travels with the readings, for reports to judge."""
    rate_percent: Percent | None = None
    """The part of each rate that must be reached. By default, all of it."""
    tests_percent: Percent | None = None
    """The share of speed tests that must reach it. By default 80."""
    rtt_percent: Percent | None = None
    """The share of probes that must be within `rtt_ms`. By default, `availability_percent`."""
    jitter_ms: PositiveFloat | None = None
    """The most by which the round trips of neighbouring probes may differ."""
    jitter_percent: Percent | None = None
    """The share of those differences that must be within `jitter_ms`. By default 95."""

    def to_record(self) -> Declared:
        """Return the service as readings carry it, with the preset filled in."""
        values = self._with_preset()
        down_bps = _mbps_to_bps(values.pop("down_mbps", None))
        up_bps = _mbps_to_bps(values.pop("up_mbps", None))
        return Declared(down_bps=down_bps, up_bps=up_bps, **values)

    def _with_preset(self) -> dict[str, float]:
        preset = PRESETS[self.preset] if self.preset else {}
        return preset | self.model_dump(exclude={"preset"}, exclude_none=True)

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        values = self._with_preset()
        for share, limits in (
            ("rate_percent", ["down_mbps", "up_mbps"]),
            ("tests_percent", ["down_mbps", "up_mbps"]),
            ("rtt_percent", ["rtt_ms"]),
            ("jitter_percent", ["jitter_ms"]),
        ):
            if getattr(self, share) and values.keys().isdisjoint(limits):
                raise ValueError(f"{share} has nothing to apply to; add {' or '.join(limits)}")
        return self


class MaintenanceWindow(Settings):
    """A time of planned work, in which the link is not judged."""

    start: Time
    """UTC, unless it has an offset."""
    end: Time
    note: Text | None = None
    """Goes into the report."""

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if not timedelta() < self.end - self.start <= timedelta(days=MAX_MAINTENANCE_DAYS):
            raise ValueError(f"end should be after start, by {MAX_MAINTENANCE_DAYS} days at most")
        return self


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
    site: Text | None = None
    """Where the link is, in words for the report."""
    maintenance: list[MaintenanceWindow] = Field(
        default_factory=list, max_length=MAX_MAINTENANCE_WINDOWS
    )
    """Times of planned work. They must be here before they begin."""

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
