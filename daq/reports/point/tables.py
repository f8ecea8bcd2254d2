"""UKE's Tables 4 to 7, and the carriers that are in none of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from daq.readings.estimates import CarrierShare, ThroughputEstimate
from daq.reports.document import Column, Table, TableRow, Value

FDD_BANDS_MHZ = (700, 800, 900, 1800, 2100, 2600)
TDD_BANDS_MHZ = (700, 2600, 3600, 26000)

_BAND = Column("band_mhz", "Band", "MHz")
_RAT = Column("rat", "LTE/NR")
_FREQUENCY = Column("frequency_mhz", "Channel", "MHz", 1)
_RSRP = Column("rsrp_dbm", "Mean RSRP", "dBm", 2)
_CQI = (
    Column("cqi", "Mean CQI", "rounded", 0),
    Column("efficiency_bps_per_hz", "Efficiency", "b/s/Hz", 4),
)
_WIDTH = Column("bandwidth_mhz", "Bandwidth", "MHz")
_LAYERS = Column("layers", "MIMO layers", decimals=0)
_RATIO = Column("dl_slot_ratio", "Slot ratio", decimals=2)
_THROUGHPUT = Column("throughput_mbps", "Throughput", "Mb/s", 2)


@dataclass(frozen=True)
class _Form:
    number: int
    method: str
    tdd: bool
    columns: tuple[Column, ...]


_FORMS = (
    _Form(4, "passive", False, (_RSRP, _WIDTH)),
    _Form(5, "passive", True, (_RSRP, _RAT, _WIDTH, _RATIO)),
    _Form(6, "active", False, (*_CQI, _WIDTH, _LAYERS)),
    _Form(7, "active", True, (*_CQI, _WIDTH, _LAYERS, _RATIO)),
)


def of_estimate(estimate: ThroughputEstimate, about: Mapping[str, Value]) -> Iterator[Table]:
    for form in _FORMS:
        if form.method == estimate.method:
            yield _table(form, estimate, about)


def carriers(estimates: list[ThroughputEstimate], about: Mapping[str, Value]) -> Iterator[Table]:
    """What lies behind the rows, and what was heard and not counted."""
    rows = [
        _row(share) | {"method": estimate.method, "counted": _counted(share, estimate)}
        for estimate in estimates
        for share in (*estimate.carriers, *(estimate.left_out or ()))
    ]
    columns = [Column("method", "Method"), _BAND, _RAT, _FREQUENCY, Column("pci", "PCI")]
    columns += [Column("samples", "Samples"), Column("counted", "Counted")]
    if rows:
        shown = [{column.key: row.get(column.key) for column in columns} for row in rows]
        yield Table("carriers", "Carriers heard", columns, shown, about=about)


def _table(form: _Form, estimate: ThroughputEstimate, about: Mapping[str, Value]) -> Table:
    shares = [each for each in estimate.carriers if (each.duplex == "tdd") == form.tdd]
    columns = [_BAND, *form.columns, _THROUGHPUT]
    rows: list[TableRow] = [{c.key: _row(share).get(c.key) for c in columns} for share in shares]
    bands = TDD_BANDS_MHZ if form.tdd else FDD_BANDS_MHZ
    rows += [{"band_mhz": band} for band in set(bands) - {share.band_mhz for share in shares}]
    rows.sort(key=lambda row: str(row["band_mhz"]).zfill(6))
    total = round(sum(share.throughput_mbps or 0 for share in shares), 2)
    known = shares or (estimate.throughput_mbps is not None and not estimate.partial)
    return Table(
        f"table_{form.number}",
        f"Table {form.number}. {form.method.capitalize()} method, {'TDD' if form.tdd else 'FDD'}",
        columns,
        rows,
        total={"band_mhz": "Sum", "throughput_mbps": total if known else None},
        note="Carriers may be missing, so a sum is a lower bound." if estimate.partial else "",
        about=about,
    )


def _counted(share: CarrierShare, estimate: ThroughputEstimate) -> str:
    if not share.reason:
        return "yes"
    channels = {(each.rat, each.frequency_mhz) for each in estimate.carriers}
    twice = share.frequency_mhz and (share.rat, share.frequency_mhz) in channels
    return "no: another reading of this carrier counts" if twice else f"no: {share.reason}"


def _row(share: CarrierShare) -> dict[str, Value]:
    return share.model_dump() | {"rat": share.rat.upper()}
