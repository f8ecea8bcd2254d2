"""Codes and scales that several vendors share."""

from typing import Any

from daq.api import Cell
from daq.api.at import Row
from daq_modem.dialect import SinrScale

RADIO_OFF = "its radio is switched off; AT+CFUN=1 switches it on"
LTE_MHZ = dict(enumerate((1.4, 3, 5, 10, 15, 20)))
NR_MHZ = dict(enumerate((5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100, 200, 400, 35, 45)))

_SINR_SCALES = {"x": (1, 0), "2x-20": (2, -20), "x/2": (0.5, 0), "x/5-20": (0.2, -20)}
# TS 36.133 and TS 38.133: step, offset and top index.
_INDEXES = {
    ("lte", "rsrp_dbm"): (1, -141, 97),
    ("lte", "rsrq_db"): (0.5, -20, 34),
    ("nr", "rsrp_dbm"): (1, -157, 126),
    ("nr", "rsrq_db"): (0.5, -43.5, 126),
    ("nr", "sinr_db"): (0.5, -23.5, 127),
    ("umts", "rscp_dbm"): (1, -121, 96),
    ("umts", "ecio_db"): (0.5, -24.5, 49),
    ("gsm", "rssi_dbm"): (1, -111, 63),
}


def indexed(row: Row, rat: str, **fields: int) -> dict[str, Any]:
    """Levels from 3GPP's indexes, each the lower edge of its step. Index 0 has no lower edge."""
    levels = {}
    for name, n in fields.items():
        step, offset, top = _INDEXES[rat, name]
        if index := row.integer(n, 1, top):
            levels[name] = index * step + offset
    return levels


def sinr(row: Row, n: int, per_unit: float = 1) -> float | None:
    """In dB."""
    return row.number(n, -30, 50, per_unit)


def scaled_sinr(row: Row, n: int, scale: SinrScale | None) -> dict[str, Any]:
    """`sinr_db` or, without a scale, `sinr_raw`: a guess would be a believable wrong number."""
    raw = row.number(n, -1000, 1000)
    if raw is None or scale is None:
        return {"sinr_raw": raw}
    step, offset = _SINR_SCALES[scale]
    value = round(raw * step + offset, 1)
    return {"sinr_db": value if -30 <= value <= 50 else None}


def rssi(row: Row, n: int, per_unit: float = 1) -> float | None:
    """In dBm."""
    return row.number(n, -130, -1, per_unit)


def pci(row: Row, n: int, rat: str) -> int | None:
    return row.integer(n, 0, 1007 if rat == "nr" else 503)


def arfcn(row: Row, n: int, rat: str) -> int | None:
    return row.integer(n, 1, 3279165) if rat == "nr" else row.integer(n, 0, 262143)


def identity(row: Row, n: int) -> int | None:
    """A hex cell id or area code. All ones, in 16 bits or more, stands for none."""
    value = row.hex(n)
    return None if value in (0xFFFF, 0xFFFFFF, 0xFFFFFFF, 0xFFFFFFFF, 0xFFFFFFFFF) else value


def dual_connected(cells: list[Cell]) -> list[Cell]:
    """The cells, with an NR primary beside an LTE one in its true role."""
    if not any(cell.rat == "lte" and cell.role == "pcc" for cell in cells):
        return cells
    second = {"role": "pscell", "mode": "nsa"}
    return [c.model_copy(update=second) if (c.rat, c.role) == ("nr", "pcc") else c for c in cells]
