"""Path loss and RSRP against the study's annexes and TR 38.901."""

import pytest

from daq.methods.cell_range import Carrier, Scenario, path_loss_db, rsrp_dbm
from tests.processors.cellular.drive import vectors


@pytest.mark.parametrize("row", vectors("cost-hata"))
def test_the_annex_rows(row):
    carrier = Carrier(int(row["frequency_mhz"]), int(row["bandwidth_mhz"]), row["rat"])
    where = int(row["distance_2d_m"]), Scenario(row["terrain"])
    found = carrier.gain_dbi, path_loss_db(carrier.frequency_mhz, *where), rsrp_dbm(carrier, *where)
    expected = [float(row[name]) for name in ("antenna_gain_dbi", "path_loss_db", "rsrp_dbm")]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("terrain", "site_m", "loss"),
    [
        ("urban", 25, 13.54 + 39.08 * 3.00012),
        ("rural", 35, 161.04 - 9.2373 + 5.2423 - 37.5124 + 0.0094 + 0.0009),
    ],
)
def test_tr_38901_term_by_term_at_1_ghz_and_1_km(terrain, site_m, loss):
    found = path_loss_db(1000, 1000, Scenario(terrain, "tr38901", site_m, 1.5))
    assert found == pytest.approx(loss, abs=0.01)
