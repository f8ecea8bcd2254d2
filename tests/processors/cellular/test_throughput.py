"""An estimate must be right, or say what it lacks."""

import pytest

from daq.processors.cellular import combined, estimate_point
from daq.util.errors import UsageError
from tests.processors.cellular.drive import (
    configured,
    download,
    estimates,
    nothing,
    poll,
    results,
    scan,
    timeline,
)

NR = {"rat": "nr", "bandwidth_mhz": 40}


def worked_example(second):
    return [
        poll(second, 6300, -100, cqi=9, layers=2),
        poll(second, 1300, -104, "scc", bandwidth_mhz=15, cqi=8, layers=2),
        poll(second, 300, -111, "scc", bandwidth_mhz=15, cqi=7, layers=2),
        poll(second, 519000, -119, "pscell", cqi=4, layers=2, dl_slot_ratio=0.8, **NR),
    ]


def reasons(estimate):
    return [share.reason for share in estimate.left_out or ()]


def test_the_worked_examples_come_out_row_by_row():
    passive, active = (r.data for r in results("uke", worked_example(0)))
    assert (passive.throughput_mbps, active.throughput_mbps) == (360, 354.13)
    assert [(c.band_mhz, c.rsrp_dbm, c.throughput_mbps) for c in passive.carriers] == [
        (800, -100, 82),
        (1800, -104, 108),
        (2100, -111, 80),
        (2600, -119, 90),
    ]
    last = active.carriers[-1]
    assert (last.cqi, last.efficiency_bps_per_hz, last.layers, last.duplex) == (4, 1.4766, 2, "tdd")
    assert (passive.partial, active.partial) == (None, None)
    assert passive.edition.startswith("UKE")


def test_cells_and_beams_are_averaged_each_and_the_strongest_counts():
    rows = [scan(0.1, rsrp=-90), scan(0.2, rsrp=-110), scan(0.3, rsrp=-104, pci=2)]
    rows += [scan(0.4, 640000, level, beam=beam, **NR) for beam, level in enumerate((-125, -119))]
    (in_dbm,) = estimates(rows)
    (in_mw,) = estimates(rows, uke={"averaging": "mw"})
    assert [(c.rsrp_dbm, c.samples) for c in in_dbm.carriers] == [(-100, 2), (-119, 1)]
    assert (in_dbm.throughput_mbps, in_mw.throughput_mbps) == (82 + 90, 95 + 90)
    assert "NR 3600 MHz: slot ratio taken as Table 2's 0.8" in in_dbm.assumptions


def test_one_carrier_under_three_channel_numbers_counts_once():
    (estimate,) = estimates([scan(0, arfcn) for arfcn in (66786, 2300, 350)])
    assert (estimate.throughput_mbps, estimate.left_out) == (82, None)


def test_nr_in_the_same_spectrum_as_lte_counts_once():
    (estimate,) = estimates([scan(0, 300, -110), scan(0, 427970, -100, rat="nr")])
    assert estimate.throughput_mbps == 82
    assert reasons(estimate) == ["overlaps a better carrier, NR 2139.85 MHz"]


def test_a_shared_cell_serves_each_of_its_operators():
    found = estimates([scan(0, shared_plmns=["26002", "26001"])])
    assert [(e.plmn, e.throughput_mbps) for e in found] == [("26001", 82), ("26002", 82)]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"bandwidth_mhz": None}, "bandwidth unknown"),
        ({"bandwidth_mhz": -5}, "the bandwidth must be above 0"),
        ({"rsrp": None}, "RSRP unknown"),
        ({"arfcn": 42590}, "TDD pattern unknown"),
        ({"arfcn": 528000, "rat": "nr"}, "duplex mode unknown"),
        ({"plmn": None}, "operator unknown: add the channel to the band plan"),
    ],
)
def test_what_cannot_be_estimated_is_absent_with_its_reason(fields, reason):
    (estimate,) = estimates([scan(0, **fields)])
    assert (estimate.throughput_mbps, estimate.no_service) == (None, None)
    assert reasons(estimate) == [reason]


def test_a_sum_that_lacks_a_carrier_says_so():
    (estimate,) = estimates([poll(0), poll(0, 1300, role="scc", bandwidth_mhz=None)])
    assert (estimate.throughput_mbps, estimate.partial) == (82, True)


def test_the_band_plan_fills_in_and_says_so_but_overrides_nothing():
    plan = [
        {"plmn": "260-01", "operator": "Plus", "rat": "lte", "arfcn": 42590, "bandwidth_mhz": 20},
        {"band": 42, "tdd_config": 2},
        {"plmn": "26001", "rat": "nr", "frequency_mhz": 3640, "bandwidth_mhz": 80},
        {"plmn": "26001", "band": 20, "bandwidth_mhz": 5},
    ]
    bare = {"plmn": None, "bandwidth_mhz": None}
    rows = [scan(0, 42590, assumptions=["time zone UTC"], **bare), scan(0)]
    (estimate,) = estimates([*rows, scan(0, 641000, rat="nr", **bare)], band_plan=plan)
    assert (estimate.plmn, estimate.operator) == ("26001", "Plus")
    assert [c.throughput_mbps for c in estimate.carriers] == [82, 100.2, 825]
    assert {
        "time zone UTC",
        "LTE 3500 MHz: operator from the band plan",
        "LTE 3500 MHz: bandwidth, TDD pattern from the band plan",
    } <= set(estimate.assumptions)
    (foreign,) = estimates([scan(0, 42590, plmn="26201", bandwidth_mhz=None)], band_plan=plan)
    assert (foreign.plmn, reasons(foreign)) == ("26201", ["bandwidth unknown"])


def test_a_label_is_an_operator_and_the_plan_joins_it_to_its_plmn():
    rows = [scan(0, plmn=None, operator="PLUS"), scan(0, 1300)]
    assert [(e.plmn, e.operator) for e in estimates(rows)] == [(None, "PLUS"), ("26001", None)]
    plan = [{"plmn": "26001", "operator": "Plus", "rat": "lte"}]
    assert [e.throughput_mbps for e in estimates(rows, band_plan=plan)] == [164]


def test_a_cell_keeps_its_operator_and_width_but_another_cell_is_not_guessed_at():
    bare = {"plmn": None, "bandwidth_mhz": None}
    rows = [scan(0), scan(2, rsrp=-110, **bare), scan(2, rsrp=-80, pci=9, **bare)]
    later = timeline("uke", rows)[2]
    assert (later.throughput_mbps, later.partial) == (55, True)
    assert reasons(later) == ["the strongest cell on it names no operator"]
    assert sum("earlier row" in note for note in later.assumptions) == 2


def test_a_tdd_pattern_that_only_some_rows_give_holds_for_a_minute():
    ratios = {0: 0.6, 1: None, 70: None}
    found = estimates([scan(at, 42590, dl_slot_ratio=ratio) for at, ratio in ratios.items()])
    given, recalled, forgotten = (estimate.throughput_mbps for estimate in found)
    assert given == recalled != forgotten
    assert "LTE 3500 MHz: TDD pattern from an earlier row" in found[1].assumptions


def test_antenna_gain_is_taken_off_only_when_asked():
    rows = [scan(0, antenna_gain_dbi=6, cable_loss_db=2)]
    (raw,) = estimates(rows)
    (corrected,) = estimates(rows, uke={"correct_antenna": True})
    assert (raw.throughput_mbps, corrected.throughput_mbps) == (82, 71)
    assert "RSRP is not corrected for antenna gain and cable loss" in raw.assumptions


def test_a_neighbour_counts_only_on_a_carrier_known_to_be_the_operators():
    near = {"role": "neighbour", "bandwidth_mhz": None, "pci": 7}
    rows = [poll(0, rsrp=-110, cqi=9, layers=2), poll(0, **near), poll(0, 1300, **near)]
    (passive,) = estimates(rows)
    (active,) = estimates(rows, "active")
    assert (passive.throughput_mbps, passive.partial) == (82, True)
    assert reasons(passive) == ["a neighbour, whose operator is unknown"]
    assert (active.throughput_mbps, active.left_out) == (78.05, None)
    for plmn, total in (("26001", 164), ("26002", 82)):
        plan = [{"plmn": plmn, "rat": "lte", "arfcn": 1300, "bandwidth_mhz": 10}]
        (planned,) = estimates(rows, band_plan=plan)
        assert (planned.throughput_mbps, planned.partial) == (total, None)


def test_an_inactive_secondary_carrier_is_heard_but_carries_nothing():
    rows = [poll(0, cqi=9, layers=2), poll(0, 1300, role="scc", active=False, cqi=9, layers=2)]
    (passive,) = estimates(rows)
    (active,) = estimates(rows, "active")
    assert (passive.throughput_mbps, active.throughput_mbps, active.partial) == (164, 78.05, None)


def test_a_handover_within_the_interval_does_not_add_old_and_new_carriers():
    rows = [poll(0.1, cqi=15, layers=2), poll(0.6, 1300, cqi=9, layers=2)]
    assert estimates(rows, "active")[0].throughput_mbps == 78.05


def test_no_service_is_a_true_zero_at_once_and_silence_is_nothing():
    rows = [*worked_example(0), nothing(1, "modem"), nothing(30, "modem")]
    for method in ("passive", "active"):
        found = [(e.plmn, e.throughput_mbps, e.no_service) for e in estimates(rows, method)]
        assert found[1:] == [("26001", 0, True)] * 2


def test_a_limited_cell_is_not_credited_to_the_sims_operator():
    rows = [
        poll(0, operator="Plus"),
        poll(1, plmn="26002", operator="Plus", state="limited", cqi=9),
    ]
    found = [(e.plmn, e.operator, e.throughput_mbps) for e in estimates(rows)]
    assert found[1:] == [("26002", None, 82), ("26001", "Plus", 0)]
    assert not estimates(rows, "active")


def test_a_modem_on_3g_gives_no_number():
    (estimate,) = estimates([poll(0, 10687, None, rat="umts")])
    assert estimate.throughput_mbps is None
    assert reasons(estimate) == ["the method covers only LTE and NR"]


def test_load_lasts_from_its_announcement_to_its_end_or_its_deadline():
    rows = [poll(second, cqi=9, layers=2) for second in range(12)]
    rows += [
        download(0.5, "running", deadline_s=30),
        download(2.5, "measured", duration_s=2),
        download(3, "running", deadline_s=30, direction="up"),
        download(3, "running", deadline_s=30, loads="another"),
        download(4.5, "running", deadline_s=30),
        download(5.5, "not_measured"),
        download(7.5, "running", deadline_s=2),
    ]
    found = estimates(sorted(rows, key=lambda r: r.at.time), "active")
    assert [second for second, e in enumerate(found) if e.under_load] == [1, 2, 8, 9]


def test_the_cqi_table_is_set_per_operator():
    (active,) = estimates(
        [poll(0, cqi=9, layers=2)], "active", uke={"cqi_table": {"26001": "64qam"}}
    )
    assert (active.throughput_mbps, active.cqi_table) == (48.13, "64qam")


def test_a_point_averages_cqi_under_load_and_takes_the_most_layers():
    rows = [poll(second, cqi=2, layers=1) for second in range(20)]
    rows += [download(20, "running", deadline_s=300)]
    rows += [poll(s, cqi=8 + s % 2, layers=2 if s == 50 else 1) for s in range(20, 220)]
    rows += [scan(s, rsrp=-99 - 2 * (s % 2)) for s in range(220)]
    _, active, scanned = (r.data for r in estimate_point(rows, configured()))
    (row,) = active.carriers
    assert (row.mean_cqi, row.cqi, row.layers, row.samples) == (8.5, 9, 2, 200)
    assert (active.throughput_mbps, active.under_load) == (78.05, True)
    assert (scanned.throughput_mbps, scanned.partial, scanned.interval_s) == (82, None, 219)


def test_a_point_of_over_an_hour_keeps_its_operators():
    rows = [scan(0, plmn="26002"), *(scan(second) for second in range(0, 7201, 600))]
    found = {r.data.plmn: r.data.throughput_mbps for r in estimate_point(rows, configured())}
    assert found == {"26001": 82, "26002": 82}


def test_a_scanner_and_a_modem_are_never_added_up():
    rows = [scan(0), scan(0, 1300), poll(0, rsrp=-110), poll(0, 300, role="scc")]
    apart = results("uke", rows)
    assert [(r.device, r.data.throughput_mbps) for r in apart] == [("scanner", 164), ("modem", 137)]
    (pooled,) = combined(apart)
    assert (pooled.data.throughput_mbps, pooled.data.partial) == (3 * 82, True)


TABLE = "rsrp_dbm,fdd_20,tdd_20,tdd_100\n-128,15,14,70\n-110,100.5,110,600\n"


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode(),
        f"Title\r\n{TABLE.upper().replace(',', ';').replace('.', ',')}".encode("utf-16"),
    ],
)
def test_a_users_tables_are_used_and_named(tmp_path, saved):
    path = tmp_path / "later.csv"
    path.write_bytes(saved)
    rows = [scan(0, bandwidth_mhz=20), scan(0, 640000, -128, rat="nr", bandwidth_mhz=100)]
    (estimate,) = estimates(rows, uke={"table_file": path})
    assert (estimate.throughput_mbps, estimate.edition) == (170.5, "later.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("600", "six"), "line 3: 'six' in the column tdd_100"),
        (TABLE.replace("600", "60"), "tdd_100 falls to 60 at -110"),
        (TABLE.replace("-110", "-128"), "one row only"),
        (TABLE.replace("tdd_100", "mbps_100"), "not named like"),
        (TABLE.replace("fdd_20", "fdd_10"), "fdd_20"),
        ("", "no header"),
    ],
)
def test_a_wrong_table_file_is_refused_with_the_cause(tmp_path, text, cause):
    path = tmp_path / "tables.csv"
    path.write_text(text)
    with pytest.raises(UsageError, match=cause):
        configured(uke={"table_file": path})


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"arfcn": 1300}, "needs rat"),
        ({"rat": "lte", "arfcn": 19300}, "no lte downlink channel"),
        ({"rat": "lte", "arfcn": 1300, "band": 20}, "not in the downlink of band 20"),
        ({"band": 1800}, "3GPP number"),
        ({"band": 3, "plmn": "2601"}, "leading zeros"),
        ({"band": 42, "tdd_config": 2, "dl_slot_ratio": 0.6}, "only one of"),
        ({"band": 78, "tdd_pattern": "4:1"}, "DDDSU"),
        ({"bandwidth_mhz": 20}, "what it holds for"),
    ],
)
def test_a_wrong_band_plan_is_refused_with_the_cause(entry, cause):
    with pytest.raises(UsageError, match=cause):
        configured(band_plan=[entry])
