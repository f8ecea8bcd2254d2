"""When epochs and outages come out. Time is made up, so nothing here waits."""

from daq.api import parse_time
from daq_gps.epochs import Assembler
from daq_gps.nmea import NmeaParser
from daq_gps.outages import OutageWatch
from tests.plugins.gps.receiver import gga, gsa, nmea, rmc


def released(arrivals):
    """The time at which each epoch comes out, with its position."""
    parser, epochs, out = NmeaParser(print), Assembler(print), []
    following = [time for time, _ in arrivals[1:]] + [float("inf")]
    for (now, data), next_time in zip(arrivals, following, strict=True):
        for report in parser.feed(data):
            out += [(now, epoch) for epoch in epochs.add(report, now)]
        if (due := epochs.due(now)) is not None and due < next_time:
            out += [(max(due, now), epoch) for epoch in epochs.close()]
    return [(round(time, 3), epoch.position()) for time, epoch in out]


def bursts(*makers, seconds=range(5)):
    return [(s + i / 10, make(f"1000{s:02}")) for s in seconds for i, make in enumerate(makers)]


def test_an_epoch_comes_out_at_its_last_sentence_once_that_is_learnt():
    out = released(bursts(rmc, gga, lambda _: gsa(2)))
    assert [time for time, _ in out] == [0.7, 1.7, 2.2, 3.2, 4.2]
    assert {(fix.speed_mps, fix.satellites, fix.fix) for _, fix in out} == {(18.52, 8, "2d")}


def test_a_sentence_that_comes_only_now_and_then_is_waited_for():
    out = released(
        bursts(gga, rmc, seconds=[0])
        + bursts(gga, seconds=[1, 2, 3])
        + bursts(gga, rmc, seconds=[4])
    )
    assert [fix.speed_mps for _, fix in out] == [18.52, None, None, None, 18.52]


def test_a_straggler_does_not_make_a_second_fix():
    out = released([(0, gga("100000")), (0.8, rmc("100000")), (1, gga("100001") + rmc("100000"))])
    assert [time for time, _ in out] == [0.5, 1.5]


def test_sentences_without_a_time_may_lead_the_burst():
    out = released(bursts(lambda time: nmea(f"GPVTG,{time[-1]},T,,M,1,N,1.9,K,A"), gga))
    assert [fix.course_deg for _, fix in out] == [0, 1, 2, 3, 4]


def test_endless_other_traffic_does_not_hold_a_fix_back():
    out = released([(0, gga("100000")), *((n / 4, b"\xb5b") for n in range(1, 40))])
    assert [time for time, _ in out] == [3]


def outages(story, step_s=1):
    """The events when a receiver has a fix at each `x`, and none at each `.`."""
    events, now = [], 0
    watch = OutageWatch(10, lambda: now)
    watch.connected(0)
    for index, sign in enumerate(story):
        now = index * step_s
        events += [(now, e) for e in watch.epoch(now, has_fix=sign == "x") + watch.talked(now)]
    return events


def test_an_outage_has_one_start_and_one_end_however_the_fix_flickers():
    (told, start), (over, end) = outages("xxx" + "." * 12 + "x.xx.." + "x" * 9)
    assert (told, start.phase, parse_time(start.started)) == (12, "start", 2)
    assert (over, end.phase, end.started) == (24, "end", start.started)
    assert (parse_time(end.ended), end.duration_s) == (21, 19)


def test_short_gaps_and_slow_receivers_are_no_outage():
    assert outages("x......x......x") == []
    assert outages("x" * 9, step_s=30) == []
