"""Nothing that a station can send stops the collector, or costs a good reading."""

import json
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.backend.decode import Refusal, decode_message
from daq.readings.cellular import Cell
from daq.storage.database.schema import ReceivedReading
from daq.storage.database.views import define_views
from tests.backend.servers import batch, deliver, exported, opened, reading, run, status


def with_value(text, seq=2):
    return reading(seq, data={"rsrp_dbm": "?"}).replace('"?"', text)


BAD_READINGS = [
    (with_value("NaN"), "NaN or out of range"),
    (with_value("-Infinity"), "NaN or out of range"),
    (with_value("1e999"), "NaN or out of range"),
    (with_value("1E-999999"), "NaN or out of range"),
    (with_value("9" * 5000), "NaN or out of range"),
    (with_value("0." + "1" * 20000), "NaN or out of range"),
    (with_value('"\\ud800"'), "surrogate"),
    (with_value('"\udcff"'), "not UTF-8"),
    (with_value('"\0"'), "not valid JSON"),
    (with_value("oops"), "not valid JSON"),
    (with_value("[" * 70 + "]" * 70), "nested deeper than 64"),
    (with_value("[" * 50_000 + "]" * 50_000), "nested deeper than 64"),
    (reading(2, time="2026-02-30T00:00:00.000Z"), "time: not an ISO 8601 time"),
    (reading(2, time="0001-01-01T00:00:00+14:00"), "time: not an ISO 8601 time"),
    (reading(2, kind="a\0b"), "kind:"),
    (reading(2, data=[]), "data:"),
    (reading(2, v=2), "v:"),
    (reading(2**70), "seq:"),
    (reading("2"), "seq:"),
    (reading(2, station="van-2"), "names the station 'van-2', but came on van-1's topic"),
    ("null", "not a JSON object"),
]


@pytest.mark.parametrize(("bad", "reason"), BAD_READINGS, ids=range(len(BAD_READINGS)))
def test_a_bad_reading_costs_only_itself(bad, reason):
    items = decode_message("van-1", "readings", batch(reading(1), bad, reading(3)))
    assert [item.body for item in items if isinstance(item, ReceivedReading)] == [
        reading(1),
        reading(3),
    ]
    (refusal,) = (item for item in items if isinstance(item, Refusal))
    assert reason in refusal.reason
    assert bad.encode(errors="surrogateescape").startswith(refusal.excerpt)


@pytest.mark.parametrize(
    ("station", "channel", "payload", "reason"),
    [
        ("van-1", "readings", b"", "not a JSON array"),
        ("van-1", "readings", b"{}", "not a JSON array"),
        ("van-1", "readings", b"[" + b" " * 2**22 + b"]", "larger than 4,194,304 bytes"),
        ("van-1", "readings/zlib", zlib.compress(bytes(2**24), 1), "expands to more than"),
        ("van-1", "readings/zlib", run(1, 2), "not zlib"),
        ("van-1", "readings/zlib", zlib.compress(run(1, 2))[:-2], "cut short"),
        ("van-1", "status", b"[" * 5000, "status: Invalid JSON"),
        ("van-1", "gone", b'{"stream":"aa","ranges":[[5,1]]}', "ends before it starts"),
        ("a b", "readings", run(1, 1, station="a b"), "cannot name a station"),
    ],
    ids=range(9),
)
def test_a_bad_message_is_set_aside_with_its_reason(station, channel, payload, reason):
    (refusal,) = decode_message(station, channel, payload)
    assert reason in refusal.reason
    assert len(refusal.excerpt) <= 16 * 1024


def test_what_is_set_aside_is_bounded_and_is_not_asked_for_again(database):
    with opened(database) as db:
        deliver(db, batch(reading(1), *(bad for bad, _ in BAD_READINGS), reading(3)))
        deliver(db, batch(*["1"] * 100_000))
        assert db.execute("SELECT count(*) FROM daq_refused") == [(100,)]
    (van,) = status(database).values()
    assert (van.received, van.missing, van.lost_by_reason) == (2, 0, {"refused": 1})
    assert van.refused == len(BAD_READINGS) + 101
    assert "the rest of a message is unread" in van.last_refusal


def test_odd_but_valid_readings_come_back_as_sent(database):
    sent = [
        reading(1, kind="rain", data={"z": 1.50, "a": [{"v": 1}, {"v": 2}]}, added_later=True),
        reading(2, data={"operator": "a\0b\\u0000", "pci": 7}),
        reading(3, data={"operator": "😀\t\\N"}).replace("\\ud83d\\ude00", "żółć\\ud83d\\ude00"),
        with_value("1" + "0" * 400, seq=4),
        with_value("1.500E-400", seq=5),
        reading(6, time="0001-01-01T00:00:00.000Z"),
        reading(7, time="9999-12-31T23:59:59.999Z"),
        reading(8, time="2026-03-01T11:15:02+01:00"),
    ]
    with opened(database) as db:
        define_views(db, {"cell": Cell})
        for _ in range(2):
            deliver(db, batch(*sent))
        assert len(db.execute("SELECT seq, operator, rsrp_dbm FROM cell")) == 7
        assert db.execute("SELECT operator, pci FROM cell WHERE seq = 2") == [("a�b\\u0000", 7)]
    assert exported(database) == sent
    assert (status(database)["van-1"].duplicates, status(database)["van-1"].conflicts) == (8, 0)


def test_a_value_that_only_the_database_refuses_costs_only_its_reading(postgres):
    url = postgres.new_database()
    with opened(url) as db:
        db.execute("CREATE INDEX ON daq_reading (((body -> 'data' ->> 'rsrp_dbm')::integer))")
        deliver(db, batch(reading(1), with_value('"strong"'), reading(3), reading(4)))
    assert exported(url) == [reading(1), reading(3), reading(4)]
    assert "invalid input syntax for type integer" in status(url)["van-1"].last_refusal


VALUES = st.recursive(
    st.none() | st.floats() | st.integers() | st.text() | st.just('},{"v":'),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["v", "x"]), inner),
    max_leaves=6,
)


@given(st.lists(VALUES, max_size=4), st.sampled_from([None, 2]))
def test_any_array_is_read_as_python_reads_it(values, indent):
    sent = [json.loads(reading(seq, data={"x": value})) for seq, value in enumerate(values, 1)]
    payload = json.dumps(sent, indent=indent, separators=(",", ":"), ensure_ascii=False).encode()
    kept = [item.original or item.body for item in _decoded_readings(payload)]
    assert list(map(json.loads, kept)) == [each for each in sent if _is_finite(each)]
    assert not any("\n" in line for line in kept)


@given(st.lists(st.tuples(st.integers(0, 550), st.binary(max_size=3)), max_size=3))
def test_damage_never_raises_and_the_quick_path_agrees_with_the_careful_one(changes):
    payload = bytearray(run(1, 3))
    for at, new in changes:
        payload[at : at + 1] = new
    assert _decoded_readings(bytes(payload)) == _decoded_readings(b"\n" + payload)
    for channel in ("readings/zlib", "status", "gone"):
        assert [type(item) for item in decode_message("van-1", channel, bytes(payload))] == [
            Refusal
        ]


def _decoded_readings(payload):
    return [
        item
        for item in decode_message("van-1", "readings", payload)
        if isinstance(item, ReceivedReading)
    ]


def _is_finite(value):
    try:
        return bool(json.dumps(value, allow_nan=False))
    except ValueError:
        return False
