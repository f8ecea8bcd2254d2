# ruff: noqa: F811
"""A link report never counts a second twice, and never takes unknown time for up or down."""

import json
import random
from collections import Counter

import openpyxl
import pytest
from pytest import approx

from daq.methods import histogram
from daq.methods.qos import merge_windows
from daq.readings import Instant, Reading
from daq.readings.link_qos import LinkQos
from daq.readings.station import Event
from daq.reports.link.windows import MERGED_FIELDS, ParsedWindow, condense, parse_window
from daq.util.times import format_time, parse_time
from tests.backend.servers import batch, deliver, opened, reading
from tests.browser import PHONE, browser, fits, images_load, page  # noqa: F401
from tests.processors.links.bench import Bench, row
from tests.reports.stores import refusal, report, rows, said, stored, total
from tests.support import daq_here

T0 = parse_time("2024-03-01")
HOUR = 3600
DAY = 86400
DECLARED = {"availability_percent": 99.9}
GEOMETRY = {"distance_m": 300, "frequency_mhz": 60480, "eirp_dbm": 55, "antenna_gain_dbi": 38}
GEOMETRY |= {"sensitivity_dbm": -63}


def window(start, length=HOUR, *, down=0, degraded=0, unknown=0, at=None, sim=False, **fields):
    data = LinkQos(
        **{"link": "drop", "declared": DECLARED} | fields,
        duration_s=length,
        available_s=length - down - degraded - unknown,
        degraded_s=degraded,
        unavailable_s=down,
        unknown_s=unknown,
    )
    return Reading("radio", data, at or Instant(T0 + start, 0, "ntp"), simulated=sim)


def days(first, count, **fields):
    return [window(day * DAY, DAY, **fields) for day in range(first, first + count)]


def spread(low, mean, high, weight=1):
    return {"min": low, "mean": mean, "max": high, "weight": weight}


def episode(type, start, length, link="drop", **details):
    common = {"type": type, "link": link, "started": format_time(T0 + start), "details": details}
    events = [Event(phase="start", message="seen", **common)]
    if length is not None:
        ended = {"ended": format_time(T0 + start + length), "duration_s": length}
        events.append(Event(phase="end", message="ended after so long: seen", **ended, **common))
    return [Reading("radio", event, Instant(T0 + start + 3, 0, "ntp")) for event in events]


@pytest.fixture
def made(tmp_path):
    return lambda readings, *options: report(
        "link", tmp_path, "--db", stored(tmp_path, readings), *options
    )


def test_time_with_no_windows_is_unknown_and_in_no_percentage(made):
    found = made([window(0, down=36), window(2 * HOUR, unknown=1800, degraded=18)])
    assert total(found, "months") == {
        "month": "All",
        "measured_percent": 50,
        "within_declared_percent": 99,  # 54 of 5,400
        "availability_percent": approx(100 - 2 / 3),
        "degraded_s": 18,
        "unavailable_s": 36,
        "unknown_s": 5400,
    }
    assert [(gap.get("start"), gap["duration_s"]) for gap in rows(found, "gaps")] == [
        ("2024-03-01T01:00:00+00:00", HOUR),
        (None, 1800),
    ]


def test_any_order_and_any_repeats_give_what_a_count_by_hand_gives(made):
    dice = random.Random(1)
    hours = {hour: dice.randrange(5) for hour in range(70 * 24) if dice.random() < 0.4}
    windows = [window(hour * HOUR, down=down) for hour, down in hours.items()]
    windows += dice.sample(windows, 50)
    dice.shuffle(windows)
    found = made(windows, "--from=2024-03-01", "--to=2024-05-10")
    for day, result in enumerate(rows(found, "days")):
        downs = [down for hour, down in hours.items() if hour // 24 == day]
        assert (result["unavailable_s"], result["unknown_s"]) == (
            sum(downs),
            DAY - len(downs) * HOUR,
        )
    assert day == 69
    assert total(found, "months")["unavailable_s"] == sum(hours.values())
    assert found["coverage"]["Windows"] == len(hours)
    assert "2 d 2 h of measured time overlap" in said(found)
    assert "not counted" not in said(found)


def test_an_outage_hidden_by_a_step_of_the_clock_withholds_a_pass(made):
    found = made([*days(0, 30), window(DAY + 5, down=3000)])
    assert total(found, "months")["unavailable_s"] == 0
    assert found["verdict"]["outcome"] == "undecided"
    assert "50 min 0 s outside the service that is not counted" in said(found)


def test_days_and_months_are_those_of_the_time_zone(made):
    start = parse_time("2024-03-30T23:00") - T0  # midnight in Warsaw, before its short day
    hours = [window(start + n * HOUR, down=10 * (n == 23)) for n in range(-2, 50)]
    found = made(hours, "--timezone=Europe/Warsaw", "--from=2024-03-31", "--to=2024-04-02")
    assert [(d["day"], d["unavailable_s"], d["unknown_s"]) for d in rows(found, "days")] == [
        ("2024-03-31", 0, 0),
        ("2024-04-01", 10, 0),
    ]
    assert [month["unavailable_s"] for month in rows(found, "months")] == [0, 10]
    assert found["coverage"]["Windows"] == 23 + 24


def test_windows_across_local_midnight_make_no_unknown_time(made):
    found = made([window(n * HOUR) for n in range(72)], "--timezone=Asia/Kolkata")
    assert [day["unknown_s"] for day in rows(found, "days")] == [0] * 4


def test_a_window_across_two_slices_of_the_reading_counts_once(made):
    found = made([window(day * DAY + HOUR, DAY, down=1) for day in range(70)])
    assert total(found, "months")["unavailable_s"] == 70
    assert total(found, "months")["unknown_s"] == 0


@pytest.mark.parametrize(
    ("readings", "options", "outcome", "words"),
    [
        ([*days(0, 29), *days(29, 1, down=2592)], [], "met", "99.9000%"),
        ([*days(0, 29), *days(29, 1, down=2593)], [], "not_met", "availability of 99.9%"),
        (days(0, 30, degraded=87), [], "not_met", "99.8993%"),
        (days(0, 30, degraded=87), ["--availability=99.8"], "met", "99.8993%"),
        (days(0, 7), [], "undecided", "Too little data: 7 d 0 h"),
        (days(0, 7), ["--min-days=7"], "met", "delivered"),
        (days(0, 1, down=600), [], "undecided", "Too little data"),
        (days(0, 1, down=2500), [], "not_met", "availability"),  # more than 28 days allow
        (days(0, 20), ["--to=2024-04-10"], "undecided", "50.0% of the time was measured"),
        (days(0, 30, declared=None), [], "undecided", "give --availability"),
        (days(0, 30, sim=True), [], "met", "(simulated data)"),
    ],
)
def test_the_verdict(made, readings, options, outcome, words):
    found = made(readings, *options)
    assert found["verdict"]["outcome"] == outcome
    assert words in said(found)


FAST = spread(4e8, 5e8, 6e8)
SLOW = spread(1e8, 2e8, 4e8)
CARRIES = {"down_capacity_bps": FAST, "rate_checked_s": DAY}


@pytest.mark.parametrize(
    ("fields", "outcome"),
    [
        ({}, "undecided"),
        ({"down_phy_rate_bps": FAST}, "undecided"),
        (CARRIES, "met"),
        (CARRIES | {"rate_checked_s": HOUR}, "undecided"),
        ({"down_speed_test_bps": FAST}, "met"),
        (CARRIES | {"down_speed_test_bps": SLOW}, "not_met"),
        ({"down_speed_test_bps": spread(1e8, 1e8, 1e8), "down_tests_capped": 1}, "undecided"),
        ({"down_speed_test_bps": spread(1e8, 1.55e8, 3.2e8, 4), "down_tests_capped": 1}, "not_met"),
        # One at a cap of 100 Mb/s, and two of 370 once that was raised.
        (
            {"down_speed_test_bps": spread(1e8, 2.8e8, 3.7e8, 3), "down_tests_capped": 1},
            "undecided",
        ),
    ],
)
def test_a_declared_rate_passes_and_fails_only_on_evidence(made, fields, outcome):
    found = made(days(0, 30, declared=DECLARED | {"down_bps": 3e8}, **fields))
    assert found["verdict"]["outcome"] == outcome


def test_a_rate_is_not_failed_with_the_other_directions_seconds(made):
    fields = {"declared": DECLARED | {"down_bps": 3e8, "up_bps": 3e8}, "rate_checked_s": DAY}
    fields |= {"down_capacity_bps": SLOW, "up_capacity_bps": SLOW, "low_capacity_s": 602}
    found = made(days(0, 30, degraded=602, down_low_capacity_s=600, up_low_capacity_s=2, **fields))
    _, down, up = rows(found, "declared")
    assert (down["outcome"], up["outcome"], up["outside_s"]) == ("not_met", "met", 60)


@pytest.mark.parametrize(
    ("declared", "outcome", "words"),
    [({"rtt_ms": 10}, "undecided", "give --availability"), (None, "met", "but not judged")],
)
def test_time_that_is_not_judged_is_owned_up_to(made, declared, outcome, words):
    found = made(days(0, 30, down=600, declared=declared) + days(30, 30))
    assert found["verdict"]["outcome"] == outcome and words in said(found)


def test_unknown_time_within_an_outage_is_not_called_down(made):
    outage = episode("outage", 30, 2 * DAY, seen_s=60)
    found = made([window(0, 60, down=30), window(2 * DAY, 60, down=30), *outage])
    assert "spanning 2 d 0 h, and seen down for 1 min 0 s" in said(found)


def test_each_declaration_is_held_against_its_own_time(made):
    loose = days(0, 30, down=400, declared={"availability_percent": 99})
    found = made(loose + days(30, 30, down=100))  # pooled, these would pass
    before, after = (rows(found, "declared", index)[0] for index in (0, 1))
    assert (before["declared"], before["outcome"], before["outside_s"]) == (99, "met", 12000)
    assert (after["declared"], after["outcome"], after["allowed_s"]) == (99.9, "not_met", 2592)
    assert "declared service changed" in said(found)


def test_delay_percentiles_are_those_of_all_the_probes(made):
    dice = random.Random(2)
    windows = []
    delays = []
    for hour in range(48):
        some = [dice.lognormvariate(hour % 5 - 2, 1) for _ in range(50)]
        counts = histogram.pack(Counter(map(histogram.bucket_of, some)))
        rtt = spread(min(some), sum(some) / 50, max(some), 50)
        probes = {"probes_sent": 52, "probes_lost": 2, "rtt_ms": rtt, "rtt_histogram": counts}
        windows.append(window(hour * HOUR, **probes))
        delays += some
    found = total(made(windows), "delay_and_loss")
    delays.sort()
    for name, rank in (("p50", 1200), ("p95", 2280), ("p99", 2376), ("p999", 2398)):
        assert found[f"rtt_{name}_ms"] == approx(delays[rank - 1], rel=0.011)
    assert found["loss_percent"] == approx(100 * 2 / 52, abs=1e-4)


def test_the_quick_merge_is_the_published_one():
    bench = Bench({"radio": "radio", "probes": ["ping"], **GEOMETRY}, window=10)
    dice = random.Random(3)
    for second in range(300):
        signal = dice.randint(-60, -30)
        bench.poll(row(not 100 < second < 130, rx_signal_dbm=signal, rx_capacity_bps=-signal * 1e7))
        bench.probe(None if 100 < second < 130 else dice.lognormvariate(0, 2))
        bench.wait(1)
    readings = [r | {"station": "s"} for r in bench.stop().readings if r["kind"] == "link_qos"]
    quick = condense([parse_window(json.dumps(r).encode()).data for r in readings])
    published = merge_windows(r["data"] for r in readings)
    assert quick == {name: value for name, value in published.items() if name in MERGED_FIELDS}
    assert set(ParsedWindow.__struct_fields__) <= LinkQos.model_fields.keys()


def test_outages_get_their_likely_cause_and_stay_whole(made):
    events = episode("outage", -100, 200, seen_by="probes") + episode("outage", -900, 60)
    events += episode("deep_fade", 950, 500) + episode("outage", 1000, 30)[::-1]
    events += episode("outage", 2000, 200) + episode("radio_reboot", 2100, 10, link=None)
    events += episode("outage", 2500, 30, link="other") + episode("outage", 3000, None)
    found = made([window(0), *events])
    outages = [
        (o["start"][11:19], o.get("duration_s"), o["likely_cause"]) for o in rows(found, "outages")
    ]
    assert outages == [
        ("23:58:20", 200, "not known; probes went unanswered, and no radio reported the link down"),
        ("00:16:40", 30, "a deep fade, as from rain or an obstacle"),
        ("00:33:20", 200, "the radio rebooted"),
        ("00:50:00", None, "not known"),
    ]
    assert [each["type"] for each in rows(found, "events")] == ["deep fade", "radio reboot"]


def test_a_wrong_clock_is_mended_or_owned_up_to(made):
    details = {"boot": "a", "boot_time": format_time(T0 + HOUR)}
    synced = Event(type="clock_synced", message="", details=details)
    found = made(
        [
            window(0),
            window(0, down=7, at=Instant(0, 0, "unsynced", "a")),
            Reading("daq", synced, Instant(T0 + 2 * HOUR, HOUR, "ntp")),
            window(0, down=9, at=Instant(5 * HOUR, 0, "unsynced", "b")),
            window(0, 60, at=Instant(T0 + 2 * HOUR, 0, "unsynced", "c")),
        ]
    )
    assert [(d["day"], d["unavailable_s"], d["unknown_s"]) for d in rows(found, "days")] == [
        ("2024-03-01", 7, 0)
    ]
    assert "unsynchronised for 1 min 0 s" in said(found)
    assert "no date for 1 h 0 min" in said(found)


def test_a_collectors_stations_and_links_stay_apart(tmp_path):
    database = str(tmp_path / "all.db")
    with opened(database) as db:
        for station, down in (("roof-1", 0), ("roof-2", 900)):
            windows = days(0, 70, down=down) + days(0, 2, link="spare", declared=None)
            fields = (json.loads(each.to_json()) for each in windows)
            lines = [reading(seq, station, **each) for seq, each in enumerate(fields, 1)]
            deliver(db, batch(*lines), station=station)
    found = report("link", tmp_path, "--db", database)
    assert [(r["station"], r["link"], r["outcome"]) for r in rows(found, "links")] == [
        ("roof-2", "drop", "not_met"),
        ("roof-1", "drop", "met"),
        ("roof-1", "spare", "undecided"),
        ("roof-2", "spare", "undecided"),
    ]
    one = report("link", tmp_path, "--db", database, "--station=roof-1", "--link=drop")
    assert one["verdict"]["outcome"] == "met"
    with opened(database) as db:
        deliver(db, batch(reading(1, kind="link_qos", data={"link": "drop"})))
    status, message = refusal("link", tmp_path, "--db", database)
    assert status == 1 and "duration_s" in message and "van-1" in message


@pytest.mark.parametrize(
    ("option", "status", "words"),
    [
        ("--from=2025-01-01", 1, "no link was measured in this range"),
        ("--from=1900-01-01", 2, "check --from"),
        ("--link=drip", 2, "did you mean 'drop'?"),
        ("--station=rof", 2, "did you mean 'roof'?"),
        ("--timezone=Warsaw", 2, "such as Europe/Warsaw"),
        ("--from=March", 2, "not a time"),
        ("--availability=0.999", 2, "such as 99.9"),
        ("--output=pilot.pdf", 2, "print the HTML"),
        ("--output=no/such/pilot", 2, "no folder no/such"),
    ],
)
def test_a_mistake_or_an_empty_range_gets_a_message(tmp_path, option, status, words):
    found = refusal("link", tmp_path, "--db", stored(tmp_path, [window(0)]), option)
    assert found[0] == status and words in found[1]


def test_from_a_radios_polls_to_the_page(tmp_path, page):
    link = {"radio": "radio", "probes": ["ping"], **GEOMETRY}
    bench = Bench(link | {"declared": {"preset": "kpo-ferc", "rtt_ms": 20, **DECLARED}})
    for seconds, signal in ((300, -30), (30, -55), (40, None), (230, -30)):
        rates = {"rx_capacity_bps": 9e8, "tx_capacity_bps": 9e8} if signal else {}
        for _ in range(seconds):
            bench.poll(row(bool(signal), rx_signal_dbm=signal, **rates))
            bench.probe(2.0 if signal else None)
            bench.wait(1)
    models = {"link_qos": LinkQos, "event": Event}
    readings = [
        Reading("radio", models[r["kind"]](**r["data"]), Instant(parse_time(r["time"]), 0, "ntp"))
        for r in bench.stop().readings
    ]
    daq_here("report", "link", "--db", stored(tmp_path, readings), "-o", tmp_path / "pilot")

    page.goto((tmp_path / "pilot.html").as_uri())
    assert page.locator("main > section").first.get_attribute("id") == "verdict"
    assert "unavailable for 40 s" in page.inner_text("#verdict")
    outage = page.locator("[data-key=outages] td").all_inner_texts()
    assert outage[:3] == ["2026-03-01 00:05:30", "2026-03-01 00:06:10", "40 s"]
    assert "deep fade" in outage[4]
    # 55 + 38 dB, less 117.6 of free space and 4.5 of oxygen
    assert page.locator("[data-key=budget] td").nth(1).inner_text() == "−29.2"
    assert page.locator("figure").count() == 4 and images_load(page)
    page.set_viewport_size(PHONE)
    assert fits(page)
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, within its margins
    page.emulate_media(media="print")
    assert fits(page)
    months = list(openpyxl.load_workbook(tmp_path / "pilot.xlsx")["Months"].values)
    assert dict(zip(months[1], months[2], strict=True))["Unavailable (s)"] == 40


def test_an_outage_that_borders_unknown_time_is_at_least_so_long(tmp_path, page):
    events = episode("outage", 100, 10, lower_bound=True) + episode("outage", 900, 20)
    store = stored(tmp_path, [window(0, down=30), *events])
    daq_here("report", "link", "--db", store, "-o", tmp_path / "pilot")
    found = json.loads((tmp_path / "pilot.json").read_text())
    outages = [(each["duration_s"], each["lower_bound"]) for each in rows(found, "outages")]
    assert outages == [(10, True), (20, False)]
    assert "the longest at least 20 s" in said(found)
    sheet = list(openpyxl.load_workbook(tmp_path / "pilot.xlsx")["Outages"].values)
    first = dict(zip(sheet[1], sheet[2], strict=True))
    assert first["Duration (s)"] == 10 and first["Lower bound"]
    page.goto((tmp_path / "pilot.html").as_uri())
    durations = page.locator("[data-key=outages] td:nth-child(3)").all_inner_texts()
    assert durations == ["at least 10 s", "20 s"]


def test_unknown_time_within_windows_is_among_the_gaps(made):
    found = made([window(0, 60, unknown=40), window(60, 60, unknown=47)])
    assert rows(found, "gaps") == [{"duration_s": 87, "what": "the sum in partly measured windows"}]


def test_a_speed_test_counts_once_though_nothing_else_was_measured_around_it(made):
    common = {"declared": DECLARED | {"down_bps": 3e8}}
    measured = window(0, down_speed_test_bps=spread(4e8, 4e8, 4e8), **common)
    alone = window(HOUR, unknown=HOUR, down_speed_test_bps=spread(1e8, 1e8, 1e8), **common)
    found = made([measured, alone, alone])
    (tests,) = rows(found, "rates")
    assert (tests["tests"], tests["min_mbps"], tests["mean_mbps"]) == (2, 100, 250)
    assert total(found, "months")["unknown_s"] == HOUR


def test_a_link_with_only_speed_tests_has_its_rates_and_no_verdict(tmp_path):
    fields = {"declared": DECLARED | {"down_bps": 3e8, "rtt_ms": 20, "loss_percent": 1}}
    windows = days(0, 30, unknown=DAY, sim=True, down_speed_test_bps=FAST, **fields)
    daq_here("report", "link", "--db", stored(tmp_path, windows), "-o", tmp_path / "pilot")
    found = json.loads((tmp_path / "pilot.json").read_text())
    assert found["verdict"]["outcome"] == "undecided" and "simulated" in said(found)
    assert [each.get("delivered") for each in rows(found, "declared")] == [None, 500, None, None]
    assert total(found, "months") == {
        "month": "All",
        "measured_percent": 0,
        "unknown_s": 30 * DAY,
    }


def test_capped_speed_tests_are_a_lower_bound_and_failed_ones_are_counted(tmp_path, page):
    tests = {"down_speed_test_bps": spread(325e6, 325e6, 325e6, 2), "down_tests_capped": 2}
    tests |= {"down_tests_not_measured": 1, "up_tests_not_measured": 3}
    store = stored(tmp_path, days(0, 2, declared={"down_bps": 3e8, "up_bps": 1e8}, **tests))
    daq_here("report", "link", "--db", store, "-o", tmp_path / "pilot")
    found = json.loads((tmp_path / "pilot.json").read_text())
    _, down, up = rows(found, "declared")
    assert (down["delivered"], down["lower_bound"]) == (325, True)
    assert "4 ran at their cap; 2 more were not measured" in down["basis"]
    assert "delivered" not in up and "6 speed tests" in up["basis"]
    counts = [
        (r["tests"], r["tests_capped"], r["tests_not_measured"]) for r in rows(found, "rates")
    ]
    assert counts == [(4, 4, 2), (0, 0, 6)]
    page.goto((tmp_path / "pilot.html").as_uri())
    assert "at least 325" in page.inner_text("[data-key=declared]")
    assert page.inner_text("[data-key=rates]").count("at least 325.0") == 3
    assert page.inner_text("[data-key=rates] thead").count("Mb/s") == 3
    page.set_viewport_size(PHONE)
    assert fits(page)
