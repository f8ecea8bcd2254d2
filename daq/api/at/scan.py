"""Quectel's network scan, `AT+QSCAN=3,1`."""

from collections.abc import Callable

from daq.api.at.reply import Reply, Row
from daq.methods.bands import channel
from daq.readings.cellular import Cell

LTE_MHZ_BY_BLOCKS = {6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20}
"""LTE bandwidth by its number of resource blocks."""
SCS_KHZ = {0: 15, 1: 30, 2: 60, 3: 120, 4: 240}
"""NR subcarrier spacing by its numerology."""

# TS 38.101-1 and TS 38.101-2, table 5.3.2-1: bandwidth by spacing and resource blocks.
_NR_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_NR_MHZ_BY_BLOCKS: dict[int | None, dict[int, int]] = {
    15: dict(zip((25, 52, 79, 106, 133, 160, 188, 216, 242, 270), _NR_MHZ, strict=False)),
    30: dict(
        zip(
            (11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273),
            _NR_MHZ,
            strict=True,
        )
    ),
    120: {32: 50, 66: 100, 132: 200, 264: 400},
}


def scan_cells(reply: Reply, reject: Callable[[str], None]) -> list[Cell]:
    """A cell for each `+QSCAN` row. One that several operators share has a row for each."""
    cells = []
    for row in reply.rows("+QSCAN"):
        if row.text(1).startswith("("):  # the answer to AT+QSCAN=?
            continue
        try:
            cells.append(on_channel(_cell(row)))
        except ValueError:
            reject("scan row not understood")
    return cells


def on_channel(cell: Cell) -> Cell:
    """The cell with the frequency, band and duplex of its channel number, where that is plain.

    An EARFCN belongs to one band, so it overrules a modem that names another.
    """
    if cell.arfcn is None:
        return cell
    found = channel(cell.rat, cell.arfcn, None if cell.rat == "lte" else cell.band)
    if found is None:
        return cell
    known = {
        "frequency_mhz": found.frequency_mhz,
        "band": found.band or cell.band,
        "duplex": found.duplex or cell.duplex,
    }
    return cell.model_copy(update=known)


def _cell(row: Row) -> Cell:
    if row.text(1) not in ("LTE", "NR5G") or len(row) < 9:
        raise ValueError("not a scan row")
    is_nr = row.text(1) == "NR5G"
    scs_khz = row.code(9, SCS_KHZ) if is_nr else None
    return Cell(
        rat="nr" if is_nr else "lte",
        role="scan",
        plmn=row.plmn(2),
        arfcn=row.integer(4, 0, 3279165),
        pci=row.integer(5, 0, 1007 if is_nr else 503),
        rsrp_dbm=row.rsrp(6),
        rsrq_db=row.rsrq(7),
        scs_khz=scs_khz,
        cell_id=row.hex(10),
        tac=row.hex(11),
        bandwidth_mhz=row.code(
            12, _NR_MHZ_BY_BLOCKS.get(scs_khz, {}) if is_nr else LTE_MHZ_BY_BLOCKS
        ),
        band=row.integer(13, 1, 1024),
    )
