"""A verdict counts against an operator only on evidence, and then it does."""

import pytest

from daq.methods import ctu
from daq.processors.cellular import combined
from tests.processors.cellular.drive import nothing, poll, results, scan, timeline, verdicts


def test_raw_and_corrected_values_are_kept_and_can_be_judged_again():
    antenna = {"antenna_gain_dbi": 5, "cable_loss_db": 2, "antenna_height_m": 3}
    (coverage,) = verdicts([poll(0, 1300, -104, sinr_db=3, **antenna)])
    (c,) = coverage.carriers
    assert (c.level_dbm, c.isotropic_dbm, c.corrected_dbm, c.sinr_db) == (-104, -107, -112, 3)
    assert (c.limit_dbm, c.field_strength_dbuvm) == (-118, 30.38)
    assert (coverage.verdict, coverage.level_only, coverage.assumptions) == ("covered", None, None)
    again = ctu.judge(
        c.rat, c.band_mhz, "populated", c.isotropic_dbm, c.sinr_db, c.antenna_height_m
    )
    assert again.verdict == "not_covered"


@pytest.mark.parametrize(
    ("rows", "verdict", "level_only"),
    [
        ([poll(0)], "not_assessed", True),
        ([poll(0, rsrp=-120)], "not_covered", None),
        ([poll(0, sinr_db=-6)], "not_covered", None),
        ([poll(0, sinr_db=-6), poll(0, rsrp=-90, role="neighbour", pci=2)], "not_covered", None),
        ([poll(0, rsrp=-120), poll(0, 1300, role="scc", sinr_db=0)], "covered", None),
        ([poll(0, 39150)], "not_assessed", None),
        ([poll(0, 39150), poll(0, rsrp=-120, role="scc")], "not_covered", None),
        ([poll(0, rsrp=None)], "not_assessed", None),
        ([scan(0, plmn=None)], "not_assessed", None),
        ([nothing(0, "modem", operator="O2")], "not_covered", None),
    ],
)
def test_the_best_carrier_decides(rows, verdict, level_only):
    (coverage,) = verdicts(rows)
    assert (coverage.verdict, coverage.level_only) == (verdict, level_only)
    assert bool(coverage.reason) == (verdict == "not_assessed")


def test_data_without_channels_needs_a_band_only_where_limits_differ():
    rows = [scan(0, None, -105, plmn=None, operator="O2", pci=None, sinr_db=9)]
    settings = [{}, *({"land": "populated", "band_mhz": band} for band in (None, 800, 3600))]
    found = [verdicts(rows, ctu=each)[0] for each in settings]
    assert [c.verdict for c in found] == ["covered", "not_assessed", "covered", "not_covered"]
    assert "LTE: band taken as 800 MHz" in found[2].assumptions


def test_gsm_does_not_hide_a_hole_in_lte():
    rows = [scan(0, None, -125), scan(0, None, None, rat="gsm", rssi_dbm=-80)]
    assert verdicts(rows)[0].by_rat == {"lte": "not_covered", "gsm": "covered"}
    assert verdicts(rows, ctu={"rats": ["lte", "nr"]})[0].verdict == "not_covered"


def test_speed_is_flagged_from_the_source_or_from_positions():
    rows = [scan(second, north_m=m, sinr_db=9) for second, m in enumerate((0, 20, 50))]
    rows.append(scan(3, speed_mps=30, sinr_db=9))
    found = [(c.speed_mps, c.too_fast, c.verdict) for c in verdicts(rows)]
    assert found == [
        (speed, fast, "covered")
        for speed, fast in ((None, None), (20, False), (30, True), (30, True))
    ]


def in_turn(seconds, dwell=1, lost_from=None, channels=4):
    """A scanner that stays `dwell` seconds on each channel. Only the first is 26001's."""
    for second in seconds:
        if turn := second // dwell % channels:
            yield scan(second, 1200 + 100 * turn, plmn="26002")
        elif lost_from is None or second < lost_from:
            yield scan(second, sinr_db=9)


@pytest.mark.parametrize("dwell", [1, 3, 8])
def test_a_channel_not_yet_revisited_never_counts_against_its_operator(dwell):
    rows = list(in_turn(range(200), dwell))
    assert "not_covered" not in {c.verdict for c in timeline("ctu", rows).values()}
    assert {e.throughput_mbps for e in timeline("uke", rows).values()} <= {82, None}


def test_an_operator_that_is_no_longer_heard_is_not_covered():
    """It is last heard at 20 s, in a round of 4 s, and is overdue half a round after 24 s."""
    rows = list(in_turn(range(60), lost_from=21))
    coverage = timeline("ctu", rows)
    estimate = timeline("uke", rows)
    assert (coverage[26].verdict, coverage[26].carriers[0].held) == ("covered", True)
    assert {(c.verdict, c.no_service) for s, c in coverage.items() if s > 26} == {
        ("not_covered", True)
    }
    assert (estimate[26].throughput_mbps, estimate[27].throughput_mbps) == (82, 0)


def test_an_outage_of_the_scanner_is_no_measurement_and_no_hole():
    coverage = timeline("ctu", in_turn([*range(20), *range(301, 320)]))
    assert not coverage.keys() & range(20, 301)
    assert [coverage[s].verdict for s in (301, 303, 304)] == ["not_assessed"] * 2 + ["covered"]


def test_a_value_does_not_hold_beyond_its_distance():
    rows = [scan(0, north_m=0, sinr_db=9), *(scan(s, 1300, -125, north_m=40 * s) for s in range(6))]
    coverage = timeline("ctu", rows)
    estimate = timeline("uke", rows)
    assert [coverage[s].verdict for s in (3, 4)] == ["covered", "not_assessed"]
    assert [(estimate[s].throughput_mbps, estimate[s].partial) for s in (3, 4)] == [
        (97, None),
        (15, True),
    ]


def test_an_empty_scan_ends_its_own_channels_at_once():
    rows = [scan(0), scan(0, 1300), nothing(1, rat="lte", arfcn=1300), nothing(2, rat="nr")]
    rows.append(nothing(3))
    assert [e.throughput_mbps for e in timeline("uke", rows).values()] == [164, 82, 82, 0]
    assert timeline("ctu", rows)[3].verdict == "not_covered"


@pytest.mark.parametrize(("level", "verdict"), [(-100, "not_assessed"), (-125, "not_covered")])
def test_a_nameless_cell_on_the_operators_channel_matters_only_if_it_would_cover(level, verdict):
    rows = [scan(0), *(scan(second, rsrp=level, plmn=None, pci=5) for second in range(1, 30))]
    assert timeline("ctu", rows)[29].verdict == verdict


def test_a_listed_operator_is_judged_though_never_heard_and_others_are_not():
    found = verdicts(in_turn(range(20)), ctu={"operators": ["26003"]})
    assert {c.plmn for c in found} == {"26003"}
    assert (found[2].verdict, found[-1].verdict) == ("not_assessed", "not_covered")


def test_devices_are_pooled_into_one_verdict():
    (pooled,) = combined(results("ctu", [scan(0, sinr_db=0), nothing(0, "modem", plmn="26001")]))
    assert (pooled.data.verdict, pooled.data.no_service) == ("covered", None)


def test_a_hole_before_an_outage_is_not_carried_past_it():
    rows = [*in_turn(range(40), lost_from=1), *in_turn(range(301, 310))]
    coverage = timeline("ctu", rows)
    assert [coverage[s].verdict for s in (39, 301, 304)] == [
        "not_covered",
        "not_assessed",
        "covered",
    ]


@pytest.mark.parametrize("label", ["Plus", None])
def test_a_listed_operator_is_not_blamed_for_being_named_otherwise(label):
    rows = [scan(second, plmn=None, operator=label) for second in range(30)]
    found = verdicts(rows, ctu={"operators": ["26001", "Pluss"]})
    assert {(c.network, c.verdict) for c in found} == {("26001", "not_assessed")}
