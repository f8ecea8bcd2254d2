"""What counts as a fix, and what goes into it."""

from collections import Counter
from contextlib import suppress
from io import BytesIO

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.api import NotUnderstood
from daq_gps.gpsd import GpsdParser
from daq_gps.nmea import NmeaParser
from tests.plugins.gps.receiver import (
    PLACE,
    gga,
    gpsd,
    gsa,
    nmea,
    positions,
    rmc,
    samples,
    source,
    tpv,
)
from tests.support import daq_here, decode

EPOCH = rmc("100000") + gga("100000") + gsa()
WHOLE = {
    "lat": 52.5,
    "lon": 21.25,
    "alt_msl_m": 100.5,
    "alt_hae_m": 130.5,
    "speed_mps": 18.52,
    "course_deg": 90,
    "fix": "3d",
    "quality": "autonomous",
    "satellites": 8,
    "hdop": 1.1,
}


@pytest.mark.parametrize(
    "recording",
    [
        EPOCH,
        gga("100000.00") + rmc("100000.0"),
        gga("100000", satellites="01", talker="GA") + EPOCH,
        rmc("100000") + nmea("GAGGA,,,,,,0,,,,,,,,") + gga("100000"),
        rmc("100000") + nmea("GPZDA,100001,01,03,2026,00,00") + gga("100000"),
        gga("100000") + nmea("GPVTG,90.0,T,,M,36.0,N,66.7,K,A", "GPZDA,100000,01,03,2026,,"),
        b"\xb5b\x01$\n#\x00" + EPOCH.replace(b"\r\n", b"\xb5b$G\x07"),
        nmea("PGRMC,A,,100,,,,,,A,4,1,1,4,30", "PASHR") + EPOCH + EPOCH,
        gpsd("VERSION") + EPOCH,
        EPOCH.decode().encode("utf-16"),
    ],
)
def test_an_epoch_is_one_whole_position_however_it_is_sent(recording):
    assert positions(recording) == [WHOLE]


@pytest.mark.parametrize(
    "recording",
    [
        rmc("100000", status="V"),
        *(rmc("100000", mode=mode) for mode in "NEMS"),
        gga("100000", quality=0),
        *(rmc("100000", mode="") + gga("100000", quality=quality) for quality in (6, 7, 8)),
        nmea(f"GNGNS,100000,{PLACE},NN,08,1.1,100.5,30.0,,"),
        rmc("100000", place=",,,"),
        rmc("100000", place="0000.000,N,00000.000,E"),
        rmc("100000", place="5275.000,N,02115.000,E"),
        rmc("100000", place="9130.000,N,02115.000,E"),
        rmc("100000", place="5230.000,,02115.000,E"),
        rmc("250000"),
        rmc("100000").replace(b"5230", b"5231"),
        rmc("100000")[:-5] + b"\r\n",
    ],
)
def test_coordinates_alone_are_no_fix(recording):
    assert positions(gsa(1) + recording) == []


def test_placeholders_are_absent_and_hemispheres_have_signs():
    recording = nmea(
        "GPRMC,100000,A,3345.000,S,07030.000,W,nan,,010326,,",
        "GPGGA,100000,3345.000,S,07030.000,W,5,00,99.99,12.0,M,0.0,M,,",
    )
    assert positions(recording) == [
        {"lat": -33.75, "lon": -70.5, "alt_msl_m": 12, "quality": "rtk_float"}
    ]


def test_missing_checksums_take_a_setting_that_the_error_names(tmp_path):
    log = tmp_path / "log"
    cut = "$GPRMC,100001,A,5230.000,N,02115.000,E,3\n"
    log.write_text(f"$GPRMC,100000,A,{PLACE},36.0,90.0,010326,,\n{cut}")
    done = daq_here("decode", "gps", log, check=False)
    assert done.returncode == 1
    assert "set require_checksum to false" in done.stderr
    assert [fix["data"]["speed_mps"] for fix in decode("gps", log, require_checksum=False)] == [
        18.52
    ]


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (b"", "empty"),
        (b"lat,lon\n1,2\n", "no NMEA in it"),
        (nmea("SDDPT,3.2,0.0"), "send RMC and GGA"),
        (gpsd("VERSION"), "no receiver"),
    ],
)
def test_a_wrong_file_is_explained(recording, message):
    with pytest.raises(NotUnderstood, match=message):
        samples(recording)


def test_thinned_fixes_are_still_returned():
    recording = b"".join(rmc(f"10000{t}") for t in ("0.00", "0.50", "0.99", "1.50", "2.00"))
    assert [s.keep for s in samples(recording, min_interval=1)] == [True, False, True, False, True]


def test_gpsd_reports_of_one_time_are_merged():
    recording = (
        gpsd("SKY", hdop=2, satellites=[{"used": True}] * 8 + [{"used": False}])
        + gpsd("SKY", hdop=1.1)
        + tpv(0, mode=2, speed=18.52, track=90)
        + b'{"class":"SKY","satell\r\n'
        + tpv(0, altMSL=100.5, altHAE=130.5, alt=1)
    )
    assert positions(recording) == [WHOLE]


def test_gpsd_numbers_its_statuses_in_its_own_way():
    recording = b"".join(tpv(status, status=status) for status in range(2, 9)) + tpv(9, mode=1)
    qualities = [fix.get("quality") for fix in positions(recording)]
    assert qualities == ["differential", "rtk_fixed", "rtk_float", None]


@pytest.mark.parametrize("damage", [{"class": "tpv"}, {"mode": "3"}, {"time": "x"}, {"lat": 91}])
def test_a_damaged_gpsd_report_is_counted(damage):
    gps = source()
    assert len(list(gps.decode(BytesIO(tpv(0, **damage) + tpv(1))))) == 1
    assert gps.device.rejected == {"line not understood": 1}


def test_an_old_sky_is_not_passed_off_as_new():
    recording = gpsd("SKY", uSat=7) + tpv(0) + tpv(5) + tpv(20)
    assert [fix.get("satellites") for fix in positions(recording)] == [7, 7, None]


@pytest.mark.parametrize(
    ("leaving", "passed_over"),
    [(tpv(1, mode=1), 0), (gpsd("DEVICE", path="/dev/a", activated=0), 0), (b"", 24)],
)
def test_two_receivers_of_a_gpsd_are_not_mixed(leaving, passed_over):
    other = [tpv(second, device="/dev/b", lat=10) for second in range(2, 32)]
    recording = tpv(0) + tpv(0, device="/dev/b", lat=10) + tpv(0.5) + leaving + b"".join(other)
    assert [fix["lat"] for fix in positions(recording)] == [52.5] * 2 + [10] * (30 - passed_over)


PIECES = st.sampled_from(
    [EPOCH, gga("100001"), tpv(1), gpsd("SKY", uSat=4), b"$GPGGA", b"*", b"\n", b"A" * 1015]
)
TRAFFIC = st.lists(PIECES | st.binary(max_size=8)).map(b"".join)


@pytest.mark.parametrize("parser", [NmeaParser, GpsdParser])
@given(traffic=TRAFFIC, size=st.integers(1, 200))
def test_any_split_gives_the_same_messages(parser, traffic, size):
    def read(pieces):
        rejected = Counter()
        reader = parser(lambda reason, **_: rejected.update([reason]))
        return [message for piece in pieces for message in reader.feed(piece)], rejected

    assert read(traffic[i : i + size] for i in range(0, len(traffic), size)) == read([traffic])


@st.composite
def damaged_sentences(draw):
    fields = draw(st.sampled_from(EPOCH.decode().split()))[1:-3].split(",")
    fields[0] = draw(st.sampled_from([fields[0], "GNGNS", "GPGLL", "GPVTG", "GPZDA"]))
    damage = st.text("0123456789.-+eAEN ", max_size=12) | st.just("9" * 400)
    fields[draw(st.integers(1, len(fields) - 1))] = draw(damage)
    return nmea(",".join(fields[: draw(st.integers(1, 40))]))


KEYS = st.sampled_from(["mode", "time", "lat", "status", "speed", "uSat", "satellites", "device"])
VALUES = st.none() | st.floats() | st.integers() | st.text() | st.lists(st.integers())
DAMAGED_JSON = st.dictionaries(KEYS, VALUES).map(lambda d: gpsd("SKY", **d) + tpv(0, **d))


@given(TRAFFIC | st.lists(damaged_sentences() | DAMAGED_JSON).map(b"".join), st.booleans())
def test_no_bytes_raise_anything_but_not_understood(traffic, require_checksum):
    with suppress(NotUnderstood):
        for sample in samples(traffic, require_checksum=require_checksum):
            assert abs(sample.data.lat) <= 90


def test_endless_or_deep_input_is_counted_and_skipped():
    for garbage, fix in ((b"$GPGGA," * 9 + b"1" * 200_000, EPOCH), (b'{"a":' * 3000, tpv(0))):
        gps = source()
        assert len(list(gps.decode(BytesIO(garbage + b"\n" + fix)))) == 1
        assert gps.device.rejected.total() == 1
