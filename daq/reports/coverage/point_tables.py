"""UKE's Tables 4 to 7, and the carriers that are in none of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from daq.readings.estimates import CarrierShare, ThroughputEstimate
from daq.reports.document import Column, Table, TableRow, Value

FDD_BANDS_MHZ = (700, 800, 900, 1800, 2100, 2600)
TDD_BANDS_MHZ = (700, 2600, 3600, 26000)

_JOINED_ROWS_IN_HTML = 24
_BAND = Column("band_mhz", "Band", "MHz")
_RAT = Column("rat", "LTE/NR")
_RSRP = Column("rsrp_dbm", "Mean RSRP", "dBm", 2)
_CQI = (
    Column("cqi", "Mean CQI", "rounded", 0),
    Column("efficiency_bps_per_hz", "Efficiency", "b/s/Hz", 4),
)
_WIDTH = Column("bandwidth_mhz", "Bandwidth", "MHz")
_LAYERS = Column("layers", "MIMO layers", decimals=0)
_RATIO = Column("dl_slot_ratio", "Slot ratio", decimals=2)
_THROUGHPUT = Column("throughput_mbps", "Throughput", "Mb/s", 2)
_CARRIER_COLUMNS = (
    _BAND,
    _RAT,
    Column("frequency_mhz", "Channel", "MHz", 1),
    Column("pci", "PCI"),
    Column("samples", "Samples"),
)


@dataclass(frozen=True)
class _Form:
    """One of the four tables."""

    number: int
    method: str
    tdd: bool
    columns: tuple[Column, ...]

    @property
    def key(self) -> str:
        return f"table_{self.number}"

    @property
    def title(self) -> str:
        duplex = "TDD" if self.tdd else "FDD"
        return f"Table {self.number}. {self.method.capitalize()} method, {duplex}"

    def select(self, estimate: ThroughputEstimate) -> list[CarrierShare]:
        return [share for share in estimate.carriers if (share.duplex == "tdd") == self.tdd]

    def add_up(self, estimate: ThroughputEstimate) -> TableRow:
        """The sum row. With no carrier it is 0 only if none can be missing."""
        shares = self.select(estimate)
        known = shares or (estimate.throughput_mbps is not None and not estimate.partial)
        total_mbps = round(sum(share.throughput_mbps or 0 for share in shares), 2)
        return {"band_mhz": "Sum", "throughput_mbps": total_mbps if known else None}


_FORMS = (
    _Form(4, "passive", False, (_BAND, _RSRP, _WIDTH, _THROUGHPUT)),
    _Form(5, "passive", True, (_BAND, _RSRP, _RAT, _WIDTH, _RATIO, _THROUGHPUT)),
    _Form(6, "active", False, (_BAND, *_CQI, _WIDTH, _LAYERS, _THROUGHPUT)),
    _Form(7, "active", True, (_BAND, *_CQI, _WIDTH, _LAYERS, _RATIO, _THROUGHPUT)),
)


def make_tables(estimate: ThroughputEstimate, about: Mapping[str, Value]) -> Iterator[Table]:
    """One point's two tables for a method, with a row for each of the method's bands."""
    for form in _FORMS:
        if form.method != estimate.method:
            continue
        shares = form.select(estimate)
        rows = [_make_row(share, form.columns) for share in shares]
        bands = set(TDD_BANDS_MHZ if form.tdd else FDD_BANDS_MHZ)
        rows += [{"band_mhz": band} for band in bands - {share.band_mhz for share in shares}]
        rows.sort(key=lambda row: str(row["band_mhz"]).zfill(6))
        note = "Carriers may be missing, so a sum is a lower bound." if estimate.partial else ""
        total = form.add_up(estimate)
        yield Table(form.key, form.title, form.columns, rows, total=total, note=note, about=about)


def make_joined_tables(
    estimates: Sequence[tuple[TableRow, ThroughputEstimate]],
    names: Sequence[Column],
    about: Mapping[str, Value],
) -> Iterator[Table]:
    """The tables of many points as one each. An estimate comes with its cells for `names`."""
    for form in _FORMS:
        own = [pair for pair in estimates if pair[1].method == form.method]
        rows: list[TableRow] = []
        for name, estimate in own:
            if shares := form.select(estimate):
                rows += [{**name, **_make_row(share, form.columns)} for share in shares]
                rows.append({**name, **form.add_up(estimate)})
        if own:
            columns = [*names, *form.columns]
            title = f"{form.title}, for each point"
            yield Table(form.key, title, columns, rows, about=about, html_rows=_JOINED_ROWS_IN_HTML)


def make_carriers_table(
    estimates: Sequence[ThroughputEstimate], about: Mapping[str, Value]
) -> Table | None:
    """What lies behind the rows, and what was heard and not counted."""
    rows = [
        {
            "method": estimate.method,
            **_make_row(share, _CARRIER_COLUMNS),
            "counted": f"no: {share.reason}" if share.reason else "yes",
        }
        for estimate in estimates
        for share in (*estimate.carriers, *(estimate.left_out or ()))
    ]
    columns = [Column("method", "Method"), *_CARRIER_COLUMNS, Column("counted", "Counted")]
    return Table("carriers", "Carriers heard", columns, rows, about=about) if rows else None


def _make_row(share: CarrierShare, columns: Sequence[Column]) -> dict[str, Value]:
    row = {column.key: getattr(share, column.key) for column in columns}
    if "rat" in row:
        row["rat"] = share.rat.upper()
    return row
