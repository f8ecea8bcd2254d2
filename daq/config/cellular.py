"""The `[[band_plan]]`, `[uke]` and `[ctu]` tables."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from daq.api.settings import FilePath, Seconds, Settings
from daq.config.uke_tables import read_tables
from daq.methods import bands, ctu, uke
from daq.methods.bands import Duplex
from daq.readings.cellular import Rat


def _parse_plmn(value: object) -> str:
    digits = str(value).replace("-", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) in (5, 6)):
        raise ValueError('give MCC and MNC with their leading zeros, such as "26001"')
    return digits


def _check_tdd_pattern(pattern: str) -> str:
    uke.pattern_slot_ratio(pattern)  # raises ValueError if it is wrong
    return pattern


Label = Annotated[str, Field(min_length=1, max_length=100)]


class PlannedCarrier(Settings):
    """One entry of the band plan. It fills in what a device leaves out, and overrides nothing."""

    plmn: Annotated[str, BeforeValidator(_parse_plmn)] | None = None
    """The operator's MCC and MNC, joined."""
    operator: Label | None = None
    """Its name. A source that gives only this label is taken to mean `plmn`."""
    rat: Rat | None = None
    """Required with `arfcn`. Without it, the entry holds for every technology."""
    arfcn: int | None = None
    """The channel, as the device reports it."""
    frequency_mhz: Annotated[float, Field(gt=0, le=100_000)] | None = None
    """The carrier's centre. With `bandwidth_mhz`, the entry holds for all of that spectrum."""
    band: int | None = None
    """The 3GPP number. Without a channel, the entry holds for the operator's carriers in it."""
    bandwidth_mhz: Annotated[float, Field(gt=0, le=2000)] | None = None
    duplex: Duplex | None = None
    """Needed only where the channel leaves it open."""
    tdd_config: Annotated[int, Field(ge=0, le=6)] | None = None
    """The LTE UL/DL configuration."""
    tdd_pattern: Annotated[str, AfterValidator(_check_tdd_pattern)] | None = None
    """Slots, such as "DDDSU", of which only D counts as downlink."""
    dl_slot_ratio: Annotated[float, Field(gt=0, le=1)] | None = None
    """Downlink slots over all slots."""
    layers: Annotated[int, Field(ge=1, le=8)] | None = None
    """MIMO layers, for the active method."""

    @property
    def network(self) -> str | None:
        """The PLMN, or else the name."""
        return self.plmn or self.operator

    @property
    def channel_mhz(self) -> float | None:
        """The frequency of `arfcn`."""
        if self.rat is None or self.arfcn is None:
            return None
        found = bands.channel(self.rat, self.arfcn, self.band)
        return found.frequency_mhz if found else None

    def slot_ratio(self, rat: str) -> float | None:
        """The ratio for a carrier of this technology, from whichever setting was given."""
        if self.tdd_config is not None:
            return uke.lte_slot_ratio(self.tdd_config) if rat == "lte" else None
        if self.tdd_pattern:
            return uke.pattern_slot_ratio(self.tdd_pattern, rat)
        return self.dl_slot_ratio

    @model_validator(mode="after")
    def _check(self) -> Self:
        tdd_settings = (self.tdd_config, self.tdd_pattern, self.dl_slot_ratio)
        given = [setting for setting in tdd_settings if setting is not None]
        if len(given) > 1:
            raise ValueError("give only one of tdd_config, tdd_pattern and dl_slot_ratio")
        if self.tdd_config is not None and self.rat == "nr":
            raise ValueError("tdd_config is LTE's; for NR give tdd_pattern or dl_slot_ratio")
        if self.arfcn is not None:
            if self.rat is None:
                raise ValueError('arfcn needs rat, such as rat = "lte"')
            if self.channel_mhz is None:
                advice = ", or needs its band (3 for 1800 MHz)" if self.rat == "gsm" else ""
                raise ValueError(f"arfcn {self.arfcn} is no {self.rat} downlink channel{advice}")
        elif self.frequency_mhz is None and self.band is None and not (self.network and self.rat):
            raise ValueError(
                "say what it holds for: arfcn, frequency_mhz, band, or operator and rat"
            )
        self._check_band()
        return self

    def _check_band(self) -> None:
        if self.band is None:
            return
        rats = [self.rat] if self.rat else ["lte", "nr"]
        candidates = [bands.band_numbered(rat, self.band) for rat in rats]
        found = [band for band in candidates if band]
        if not found:
            raise ValueError(f"there is no band {self.band}; give its 3GPP number, such as 20")
        mhz = self.channel_mhz or self.frequency_mhz
        if mhz and not any(band.low_mhz <= mhz <= band.high_mhz for band in found):
            raise ValueError(f"{mhz:g} MHz is not in the downlink of band {self.band}")


class MethodSettings(Settings):
    """The settings that `[uke]` and `[ctu]` share."""

    enabled: bool = True
    hold_s: Annotated[Seconds, Field(le=600)] = 10
    """The longest that a scanner's value is held. It ends sooner if the next visit is overdue."""
    hold_m: Annotated[float, Field(gt=0)] = 150
    """The farthest that it is held, in metres."""
    operators: list[Label] | None = None
    """Report these alone, by PLMN or label. A PLMN is judged even if it was never heard."""


class UkeSettings(MethodSettings):
    """How throughput is estimated."""

    interval: Annotated[int, Field(ge=1, le=60)] = 1
    """Whole seconds that one estimate stands for."""
    averaging: uke.Averaging = "dbm"
    """Whether a cell's RSRP is averaged in dBm or in milliwatts."""
    correct_antenna: bool = False
    """Take the antenna's gain off RSRP and add the cable's loss. The method itself does not."""
    cqi_table: dict[Label, uke.CqiTable] = Field(default_factory=dict)
    """By PLMN or label, for a network that is not on the 256QAM table."""
    table_file: FilePath | None = None
    """Another edition of Tables 1 and 2, as CSV."""
    edition: Label | None = None
    """What results call that edition. By default, the file's name."""

    _tables: uke.Tables | None = PrivateAttr(None)

    @property
    def tables(self) -> uke.Tables:
        """The tables that `table_file` held when the settings were read, or the published ones."""
        return self._tables or uke.published_tables()

    @model_validator(mode="after")
    def _load_tables(self) -> Self:
        if self.table_file:
            self._tables = read_tables(self.table_file, self.edition)
        elif self.edition:
            raise ValueError("edition names the tables in table_file; give that too")
        return self


class CtuSettings(MethodSettings):
    """How coverage is judged."""

    land: ctu.Land = "road"
    """Whose limits apply."""
    band_mhz: Literal[700, 800, 900, 1800, 2100, 2600, 3600] | None = None
    """The band of LTE and NR cells that come with neither channel nor band."""
    gsm_band_mhz: Literal[900, 1800] | None = None
    """The same, for GSM."""
    rats: Annotated[tuple[Rat, ...], Field(min_length=1)] = ("lte", "nr", "umts", "gsm")
    """The technologies that are looked at."""
