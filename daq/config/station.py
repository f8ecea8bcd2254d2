"""The top level of a station's configuration."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PositiveFloat, model_validator

from daq.api.settings import FilePath, Name, Seconds, Settings, Size, suggest_choice
from daq.config.cellular import CtuSettings, PlannedCarrier, UkeSettings
from daq.config.links import LinkSettings, QosSettings
from daq.config.mqtt import MqttSettings
from daq.config.web import WebSettings
from daq.readings.position import Latitude, Longitude
from daq.readings.station import STATION_DEVICE

LogLevel = Literal["debug", "info", "warning", "error"]


class FixedPosition(Settings):
    """Where a station stands that never moves. A fresh GPS fix goes before it."""

    lat: Latitude
    lon: Longitude


class DeviceTable(Settings):
    """The core's part of a `[devices.NAME]` table. The other keys are the plugin's."""

    model_config = ConfigDict(extra="allow")

    plugin: str
    """One of those that `daq plugins` lists."""
    simulated: bool = False
    """Marks this device's readings, and all that is derived from them, as simulated."""
    max_rate: PositiveFloat = 5000
    """Readings a second, after a burst of 40 seconds' worth. A faster device is slowed down."""

    @property
    def plugin_table(self) -> dict[str, Any]:
        """The keys that are the plugin's."""
        return self.model_extra or {}


class Config(Settings):
    """A station."""

    station: Name
    """Its name in readings and topics."""
    data_dir: FilePath = Path("/var/lib/daq")
    """Where the store is kept."""
    max_store_size: Annotated[Size, Field(ge=1_000_000)] = Size(2_000_000_000)
    """The cap on all files in `data_dir`."""
    commit_interval: Annotated[float, Field(ge=0.01, le=60)] = 1
    """Seconds between commits: the most that a power cut can take."""
    health_interval: Seconds = 60
    """Seconds between `health` readings."""
    fix_max_age: Seconds = 3
    """Seconds for which a GPS fix places other readings."""
    log_level: LogLevel = "info"
    simulated: bool = False
    """Marks every reading as simulated."""
    position: FixedPosition | None = None
    mqtt: MqttSettings | None = None
    web: WebSettings | None = None
    devices: dict[Name, DeviceTable] = Field(default_factory=dict)
    processors: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Processors from plugins, each with its own settings."""
    links: dict[Name, LinkSettings] = Field(default_factory=dict)
    qos: QosSettings = Field(default_factory=QosSettings)
    band_plan: list[PlannedCarrier] = Field(default_factory=list)
    uke: UkeSettings = Field(default_factory=UkeSettings)
    ctu: CtuSettings = Field(default_factory=CtuSettings)

    @property
    def fixed_place(self) -> tuple[float, float] | None:
        """The configured latitude and longitude."""
        return (self.position.lat, self.position.lon) if self.position else None

    @model_validator(mode="after")
    def _check_device_names(self) -> Self:
        if STATION_DEVICE in self.devices:
            raise ValueError(f"devices.{STATION_DEVICE}: this name is the daemon's; choose another")
        for name, link in self.links.items():
            for key, devices in link.devices().items():
                for device in devices:
                    if device not in self.devices:
                        advice = suggest_choice(device, list(self.devices))
                        raise ValueError(f"links.{name}.{key}: no device '{device}'; {advice}")
        return self
