"""The regulators' tables, read from their published values with none of the product's code."""

import csv
from functools import cache
from pathlib import Path

VECTORS = Path(__file__).parents[2] / "methods" / "vectors"
REQUIRED_MBPS = 100
LOWEST_DBM = -128
HIGHEST_DBM = -80

_UKE_TABLES = {"lte": "uke-table1-rsrp-lte-and-nr-fdd.csv", "nr": "uke-table2-rsrp-nr-tdd.csv"}


@cache
def _read(name, key):
    with (VECTORS / name).open() as file:
        return {row[key]: row for row in csv.DictReader(file)}


def look_up_mbps(carrier, level_dbm):
    """UKE's passive throughput of one carrier. A level beyond the table takes its nearest row."""
    row = min(max(round(level_dbm), LOWEST_DBM), HIGHEST_DBM)
    table = _read(_UKE_TABLES[carrier.rat], "rsrp_dbm")
    return float(table[str(row)][f"mbps_{carrier.width_mhz}mhz"])


def look_up_limit_dbm(carrier, land):
    """ČTÚ's least RSRP, for an antenna at 1.5 m."""
    return float(_read("ctu-limits.csv", "band")[carrier.band][f"rsrp_{land}_dbm"])
