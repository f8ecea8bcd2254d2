"""When epochs come out. Time is made up, so nothing here waits."""

from daq_gps.epochs import EpochAssembler
from daq_gps.nmea import NmeaParser
from tests.plugins.gps.receiver import gga, gsa, nmea, rmc


def released(arrivals):
    """The time at which each epoch comes out, with its position."""
    parser = NmeaParser(print)
    assembler = EpochAssembler(print)
    out = []
    following = [time for time, _ in arrivals[1:]] + [float("inf")]
    for (now, data), next_time in zip(arrivals, following, strict=True):
        for message in parser.feed(data):
            out += [(now, epoch) for epoch in assembler.add(message, now)]
        due = assembler.closing_time(now)
        if due is not None and due < next_time:
            out += [(max(due, now), epoch) for epoch in assembler.close()]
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
