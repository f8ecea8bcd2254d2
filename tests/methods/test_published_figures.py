"""The pure methods, against the regulators' own tables and worked examples."""

import math

import pytest

from daq.methods import bands, ctu, geo, uke
from daq.methods.bands import Channel
from tests.processors.cellular.drive import vectors

LANDS = ("unpopulated", "populated", "road", "rail")


@pytest.mark.parametrize(
    ("table", "rat", "duplex", "cells"),
    [
        ("uke-table1-rsrp-lte-and-nr-fdd", "lte", "fdd", 196),
        ("uke-table1-rsrp-lte-and-nr-fdd", "nr", "fdd", 196),
        ("uke-table2-rsrp-nr-tdd", "nr", "tdd", 147),
    ],
)
def test_every_cell_of_tables_1_and_2(table, rat, duplex, cells):
    for row in vectors(table):
        level = int(row.pop("rsrp_dbm"))
        for column, mbps in row.items():
            width = int(column.removeprefix("mbps_").removesuffix("mhz"))
            for rsrp in (level, level + 0.99):
                assert uke.passive_mbps(rsrp, width, rat, duplex) == int(mbps)
            cells -= 1
    assert cells == 0


def test_every_row_of_table_3():
    rows = vectors("uke-table3-cqi")
    assert [uke.efficiency(cqi) for cqi in range(16)] == [
        0,
        *(float(row["efficiency_bps_per_hz"]) for row in rows),
    ]


def test_the_64qam_table_is_bits_times_code_rate():
    rates = [78, 120, 193, 308, 449, 602, 378, 490, 616, 466, 567, 666, 772, 873, 948]
    for cqi, (bits, rate) in enumerate(zip([2] * 6 + [4] * 3 + [6] * 6, rates, strict=True), 1):
        assert uke.efficiency(cqi, "64qam") == pytest.approx(bits * rate / 1024, abs=6e-5)


def test_the_worked_examples():
    totals = {"passive": 0, "active": 0}
    for row in vectors("uke-worked-examples"):
        width = float(row["bandwidth_mhz"])
        ratio = float(row["dl_slot_ratio"] or 1)
        if row["method"] == "passive":
            mbps = uke.passive_mbps(int(row["rsrp_dbm"]), width, row["rat"], row["duplex"], ratio)
        else:
            layers = int(row["mimo_layers"])
            mbps = uke.active_mbps(int(row["cqi"]), width, layers, row["duplex"], ratio)
        assert mbps == pytest.approx(float(row["mbps"]))
        totals[row["method"]] += mbps
    assert totals == pytest.approx({"passive": 360, "active": 354.13}, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "mbps"),
    [
        ((-128.01, 20), 0),
        ((-40, 20), 195),
        ((-100, 40, "nr", "fdd"), 167 * 2),
        ((-100, 20, "lte", "tdd", 0.6), 167 * 0.6),
        ((-100, 100, "nr", "tdd"), 206 * 5),
        ((-100, 10, "nr", "tdd"), 206 / 2),
        ((-100, 80, "nr", "tdd", 0.6), 825 * 0.75),
        ((-100, 3), 39 * 0.6),
        ((-100, 20, "lte", "sdl"), 167),
    ],
)
def test_the_rules_beyond_the_tables(arguments, mbps):
    assert uke.passive_mbps(*arguments) == pytest.approx(mbps)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (uke.passive_mbps, (-100, 20, "lte", "tdd"), "TDD pattern"),
        (uke.passive_mbps, (math.nan, 20), "RSRP"),
        (uke.passive_mbps, (-100, 0), "bandwidth"),
        (uke.passive_mbps, (-100, 5, "umts"), "LTE and NR"),
        (uke.passive_mbps, (-100, 20, "nr", "tdd", 80), "slot ratio"),
        (uke.active_mbps, (16, 20, 2), "CQI"),
        (uke.active_mbps, (9, 20, 255), "layers"),
        (uke.active_mbps, (9, 40, 2, "tdd"), "TDD pattern"),
        (uke.sample_size, (2,), "0.02"),
        (uke.sample_size, (0.02, 95), "0.95"),
        (uke.statistical_error, (0, 0), "at least one"),
    ],
)
def test_what_cannot_be_computed_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_a_special_slot_is_downlink_in_nr_and_not_in_lte():
    frames = [
        "DSUUUDSUUU",
        "DSUUDDSUUD",
        "DSUDDDSUDD",
        "DSUUUDDDDD",
        "DSUUDDDDDD",
        "DSUDDDDDDD",
        "DSUUUDSUUD",
    ]
    for configuration, frame in enumerate(frames):
        assert uke.lte_slot_ratio(configuration) == frame.count("D") / 10
        assert uke.pattern_slot_ratio(frame, "lte") == frame.count("D") / 10
    assert uke.pattern_slot_ratio("DDDSU") == uke.TABLE_2_SLOT_RATIO == 0.8


def test_means_do_not_slip_into_the_row_below():
    assert uke.mean_dbm([-100.1, -100.2, -99.7] * 7) == -100
    assert uke.mean_dbm([-103] * 3, "mw") == -103
    assert uke.mean_dbm([-90, -100], "mw") == pytest.approx(-92.596, abs=0.001)
    assert [uke.whole_cqi(cqi) for cqi in (8.49, 8.5, 9.5)] == [8, 9, 10]


def test_shared_spectrum_counts_once_and_adjacent_carriers_twice():
    assert uke.total_mbps([uke.Share(80, 2140, 15), uke.Share(90, 2137.5, 10)]) == 90
    assert uke.total_mbps([uke.Share(80, 3500, 20), uke.Share(90, 3519.8, 20)]) == 170


def test_sampling_and_the_verdict():
    assert (uke.sample_size(0.02), uke.sample_size(0.05)) == (2401, 385)
    assert uke.statistical_error(90, 100) == pytest.approx(1.96 * 0.03, abs=1e-5)
    cases = [(100, None), (99, 100), (99, 99), (120, 50), (None, None)]
    assert [uke.meets(100, *case) for case in cases] == [True, True, False, True, None]
    assert uke.OBLIGATIONS["pl-households"] == uke.Obligation(100, 99, 10)


@pytest.mark.parametrize("row", vectors("ctu-limits"), ids=lambda row: row["band"])
def test_every_ctu_limit_is_met_exactly_and_missed_just_below(row):
    band = 3600 if "-" in row["band"] else int(row["band"])
    for land in LANDS:
        for rat, column in (("lte", "rsrp"), ("nr", "rsrp"), ("gsm", "gsm")):

            def verdict(level, sinr=-5, height=1.5, rat=rat, land=land):
                return ctu.judge(rat, band, land, level, sinr, height).verdict

            if not row[f"{column}_{land}_dbm"]:
                assert verdict(-50) == "not_assessed"
                continue
            limit = int(row[f"{column}_{land}_dbm"])
            high = limit + (0 if land == "rail" else int(row["height_3m_correction_db"]))
            assert (verdict(limit), verdict(high, height=3)) == ("covered",) * 2
            assert (verdict(limit - 0.01), verdict(high - 0.01, height=3)) == ("not_covered",) * 2
            noisy = verdict(-50, int(row["sinr_db"]) - 0.01)
            assert noisy == ("covered" if rat == "gsm" else "not_covered")
    assert ctu.limits("lte", band, "populated").building_loss_db == int(row["building_loss_db"])


def test_without_a_band_a_verdict_stands_only_where_all_bands_agree():
    assert ctu.judge("lte", None, "road", -118, 0) == ctu.Judgement("covered", -118, -118)
    found = [ctu.judge("lte", None, "populated", level, 0) for level in (-100, -105, -109.1)]
    assert [each.verdict for each in found] == ["covered", "not_assessed", "not_covered"]
    assert found[0].limit_dbm is None
    assert ctu.best(found[1:]).verdict == "not_assessed"
    assert ctu.judge("lte", None, "road", -80, 0, 3).corrected_dbm is None


def test_corrections_field_strength_and_speed():
    assert ctu.isotropic_dbm(-100, antenna_gain_dbi=5, cable_loss_db=2) == -103
    assert ctu.field_strength_dbuvm(-100, 1000) == pytest.approx(37.2)
    assert [ctu.too_fast(25, land) for land in LANDS] == [False, True, False, False]
    assert [ctu.too_fast(26, land) for land in LANDS] == [True, True, True, False]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("lte", 0), Channel(2110, 1, "fdd")),
        (("lte", 1275), Channel(1812.5, 3, "fdd")),
        (("lte", 6300, 3), Channel(806, 20, "fdd")),
        (("lte", 9920), Channel(1452, 32, "sdl")),
        (("lte", 42788), Channel(3519.8, 42, "tdd")),
        (("lte", 66786), Channel(2145, 66, "fdd")),
        (("lte", 19300), None),
        (("nr", 640000), Channel(3600, None, "tdd")),
        (("nr", 640000, 78), Channel(3600, 78, "tdd")),
        (("nr", 528000), Channel(2640, None, None)),
        (("nr", 528000, 7), Channel(2640, 7, "fdd")),
        (("nr", 2016667), Channel(24250.08, 258, "tdd")),
        (("nr", 0), None),
        (("umts", 10687), Channel(2137.4, 1, "fdd")),
        (("umts", 2937), Channel(927.4, 8, "fdd")),
        (("gsm", 975), Channel(925.2, 8, "fdd")),
        (("gsm", 512), None),
        (("gsm", 512, 3), Channel(1805.2, 3, "fdd")),
    ],
)
def test_a_channel_number_is_never_guessed_at(arguments, expected):
    assert bands.channel(*arguments) == expected


def test_bands_by_frequency_and_by_name():
    assert [band.number for band in bands.bands_at("lte", 2145)] == [1, 4, 10, 65, 66]
    assert [bands.nominal_mhz(f) for f in (783, 796, 937.6, 3790, 2350)] == [
        700,
        800,
        900,
        3600,
        2350,
    ]


def test_distance():
    assert geo.distance_m((0, 179.5), (0, -179.5)) == pytest.approx(111_195, abs=1)
    assert geo.distance_m((60, 20), (60, 20.01)) == pytest.approx(556, abs=0.1)
