"""A scanner that writes a file for each band is still one scanner."""

import pytest

from tests.processors.cellular.drive import nothing, scan, timeline
from tests.support import daq_here, json_lines

HEADER = (
    "Date,Time,Latitude,Longitude,Cell ID,Channel Frequency,SSS_RP,MCC,MNC,Bandwidth,RedCap,More\n"
)


def nr(second, mhz):
    return scan(second, None, -119, rat="nr", frequency_mhz=mhz, bandwidth_mhz=40, duplex="tdd")


def test_an_empty_sweep_of_an_unknown_band_cancels_nothing():
    seconds = timeline("uke", [nr(0, 2600.55), nothing(1, rat="nr"), nothing(30, rat="nr")])
    assert (seconds[1].throughput_mbps, seconds[1].no_service) == (90, None)
    assert (seconds[30].throughput_mbps, seconds[30].no_service) == (None, None)


def test_an_empty_band_cancels_its_own_carriers_even_where_bands_overlap():
    seconds = timeline("uke", [nr(0, 2600.55), nr(0, 3521.28), nothing(1, rat="nr", band=77)])
    assert (seconds[0].throughput_mbps, seconds[1].throughput_mbps) == (180, 90)
    assert [row.frequency_mhz for row in seconds[1].carriers] == [2600.55]


def test_another_bands_turn_gives_no_false_hole_where_a_cell_last_named_nobody():
    rows = [scan(0), *(scan(second, plmn=None) for second in (70, 140, 210))]
    rows += [scan(second, 1300, plmn="26002") for second in range(30, 450, 70)]
    seconds = timeline("uke", sorted(rows, key=lambda row: row.at.time))
    assert [second for second, each in seconds.items() if each.no_service] == [380]


def export(path, rows):
    """Each row is a second, and the frequency heard in it, if any."""
    lines = [
        f"02/20/2026,10:00:0{second}:500,40.5,-75.5,"
        + (f"7,{mhz},-119,310,260,40,No\n" if mhz else ",,,,,\n")
        for second, mhz in rows
    ]
    path.write_text(HEADER + "".join(lines))
    return path


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "daq.toml"
    path.write_text('station = "van"\ndata_dir = "store"\n')
    return path


def test_one_import_adds_the_bands_up_and_an_empty_sweep_takes_only_its_own(config, tmp_path):
    n41 = export(tmp_path / "n41.csv", [(0, 2550.15), (4, 2550.15)])
    n77 = export(tmp_path / "n77.csv", [(1, None), (2, 3809.28), (3, None)])
    daq_here("import", "-c", config, "scanner", n41, "scanner", n77)
    found = json_lines(daq_here("export", "-c", config, "--kind", "throughput_estimate").stdout)
    assert [each["data"]["throughput_mbps"] for each in found] == [90, 90, 180, 90, 90]


def test_files_without_their_source_are_explained(config):
    done = daq_here("import", "-c", config, "scanner", "a.csv", "b.csv", "c.csv", check=False)
    assert (done.returncode, "a device or plugin before each file" in done.stderr) == (2, True)
