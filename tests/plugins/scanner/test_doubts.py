"""Whatever an export loses leaves a doubt, and what it only did not hear leaves none."""

import asyncio
import io
import json
import random
from collections import Counter

import pytest

from daq.api import parse_time
from daq_scanner import look_ahead
from tests.plugins.scanner.exports import (
    EXPORTS,
    ROMES_HEADER,
    romes_row,
    romes_rows,
    samples,
    scanner,
)
from tests.plugins.scanner.test_follower import Daemon, append
from tests.plugins.scanner.test_live import SCAN, take
from tests.support import captures, decode

START = parse_time("2026-02-20T10:00:00Z")
GNETTRACK = "Timestamp,Longitude,Latitude,Operator,NetworkTech,Level,Accuracy,Location,BANDWIDTH\n"


def garbled(number):
    return romes_row(number).replace("-91.37", "#VALUE!")


def doubts(found):
    return [sample for sample in found if sample.data.kind == "doubt"]


def phone_row(tech="4G", level=-90, accuracy=4, location="G", bandwidth="20"):
    return f"2026.02.20_10.00.00,14.4,50.1,23002,{tech},{level},{accuracy},{location},{bandwidth}\n"


def test_the_bad_rows_of_a_second_are_one_doubt_with_their_time_place_and_operator():
    found = samples(ROMES_HEADER + "".join(map(garbled, range(10, 25))) + romes_rows([30, 40]))
    assert [(s.time - START, s.lat, s.data.plmn, s.data.count) for s in doubts(found)] == [
        (1, 50.081234, "23002", 10),
        (2, 50.081234, "23002", 5),
    ]
    # Each comes before the rows that would close its second.
    assert [sample.data.kind for sample in found] == ["doubt", "cell", "doubt", "cell"]


@pytest.mark.parametrize(
    ("row", "lat", "plmn"),
    [
        (romes_row(20).partition("1.37")[0], 50.081234, "23002"),
        (romes_row(20).partition(";2;410")[0] + ";2", 50.081234, None),
        (romes_row(20).partition("21234")[0], None, None),
        (romes_row(20).replace(".0812", ";0812").replace(";20.0", ";20;0"), None, None),
        (romes_row(20).replace("-91.37", '"-91.37'), 50.081234, "23002"),
        (garbled(20).replace(";230;", ";2x0;"), 50.081234, None),
    ],
)
def test_a_damaged_row_gives_only_the_values_that_are_whole(row, lat, plmn):
    (sample,) = doubts(samples(ROMES_HEADER + romes_row(0) + row + "\n"))
    assert (sample.time - START, sample.lat, sample.data.plmn) == (2, lat, plmn)


@pytest.mark.parametrize("line", [b"what", b"x" * 200_000, b"\xff\xfe\x81;\x00"], ids=len)
def test_a_line_with_no_time_takes_that_of_the_nearest_row(line):
    rows = [ROMES_HEADER.encode(), line, romes_row(50).encode(), romes_row(90).encode(), line]
    data = b"\n".join([*rows, line, romes_row(200).encode()])
    found = doubts(scanner().decode(io.BytesIO(data)))
    assert [(s.time - START, s.data.count, s.data.time_unknown) for s in found] == [
        (5, 1, True),
        (9, 2, True),
    ]


def test_a_flood_of_garbage_gives_few_readings_and_the_whole_count():
    rows = [garbled(0).replace(";230;2;", f";230;{number % 100};") for number in range(3000)]
    found = doubts(samples(ROMES_HEADER + romes_row(0) + "".join(rows) + "junk\n" * 3000))
    assert len(found) <= 34
    assert sum(sample.data.count for sample in found) == 6000


def test_blank_lines_headers_minor_values_and_positions_are_no_doubt():
    rows = romes_row(1).replace("12.25", "x").replace(";410;", ";x;") + ";;;\n" + ROMES_HEADER
    found = samples(ROMES_HEADER + rows + romes_row(2).replace("50.081234", "#REF!"))
    assert [(s.data.rsrp_dbm, s.lon) for s in found] == [(-91.37, 14.421234), (-91.37, None)]


def test_a_level_left_out_of_a_row_is_a_doubt_about_its_operator():
    found = samples(EXPORTS["ctu"].replace("12,5;;", "x;#VALUE!;"))
    assert [(s.data.kind, s.data.operator, s.lat) for s in found] == [
        ("cell", "T-Mobile", 49.5),
        ("cell", "O2", 49.5),
        ("doubt", "O2", 49.5),
    ]


@pytest.mark.parametrize(
    ("old", "new"), [("-99.5", "x"), (",1,1,-99.5", "\n#"), (",7,5,1300,1", ",x")]
)
def test_a_damaged_nemo_scan_is_a_doubt_at_the_latest_fix(old, new):
    sample = doubts(samples(EXPORTS["nemo"].replace(old, new)))[0]
    assert (sample.time, sample.lat) == (parse_time("2026-02-20T22:59:59.5Z"), 50.08)


def test_a_modem_s_unreadable_scan_row_is_a_doubt():
    transcript = b"AT+QSCAN=3,1" + SCAN.replace(b"OK", b'+QSCAN: "LTE",260\r\nOK')
    assert [s.data.kind for s in scanner().decode(io.BytesIO(transcript))] == ["cell", "doubt"]


@pytest.mark.parametrize(
    ("fix", "poor"), [({"accuracy": 50}, 0), ({"accuracy": 51}, 1), ({"location": "N"}, 1)]
)
def test_a_poor_position_keeps_its_cell_and_adds_one_doubt_a_second(fix, poor):
    found = samples(GNETTRACK + phone_row(**fix) * 3)
    assert [sample.lat for sample in found] == [50.1] * (3 + poor)
    assert [(s.data.reason, s.data.count) for s in doubts(found)] == [("poor_fix", 3)] * poor


@pytest.mark.parametrize(
    ("tech", "text", "mhz"),
    [("4G", "15", 15), ("4G", "10/20/20", 10), ("4G", "-", None), ("5G", "20/100", None)],
)
def test_a_phone_s_bandwidth_is_that_of_its_serving_cell_alone(tech, text, mhz):
    (sample,) = samples(GNETTRACK + phone_row(tech, bandwidth=text))
    assert sample.data.bandwidth_mhz == mhz


def test_an_empty_nr_top_n_sweep_speaks_for_its_file_s_channel_only():
    header = "Band,System Date,System Time,SSB RSSI,Cell ID,Channel Frequency,PCIs,SSS_RP,MCC,MNC\n"
    empty = "41,02/20/2026,10:00:00:500,-97.2,,,0,\n"
    cell = "41,02/20/2026,10:00:00:500,-80.2,7,2510.55,1,-99,,\n"
    found = samples(header + empty + cell + empty)
    assert [(s.data.kind, s.data.band, s.data.frequency_mhz) for s in found] == [
        ("no_service", None, None),
        ("cell", 41, 2510.55),
        ("no_service", 41, 2510.55),
    ]


@pytest.mark.parametrize(
    ("rat", "arfcn", "field", "text", "ratio"),
    [
        ("nr", 640000, "tdd_pattern", "DDDSU", 0.8),
        ("nr", 640000, "tdd_pattern", "DDDFUU (3ms) | DDDD (2ms)", 0.7),
        ("nr", 640000, "dl_slot_ratio", "0,75", 0.75),
        ("nr", 640000, "tdd_pattern", "", 0.5),
        ("lte", 38950, "tdd_config", "2", 0.6),
        ("lte", 1300, "tdd_config", "0", None),
    ],
)
def test_a_tdd_column_goes_before_the_default(rat, arfcn, field, text, ratio):
    (sample,) = samples(
        f"Level;TDD\n-90;{text}\n",
        columns={"rsrp_dbm": "Level", field: "TDD"},
        defaults={"rat": rat, "arfcn": arfcn, "dl_slot_ratio": 0.5},
    )
    assert sample.data.dl_slot_ratio == ratio


def test_real_exports_give_doubts_only_for_impossible_lte_levels():
    rows = Counter()
    for path in captures("scanner").iterdir():
        if path.suffix not in (".md", ".json"):
            for reading in decode("scanner", path):
                if reading["kind"] == "doubt":
                    rows[path.name] += reading["data"]["count"]
    assert rows == {"gnettrack-dakar-orange.txt": 156, "gnettrack-ucc-cork.csv": 3}


async def test_a_stream_merges_its_doubts_and_gives_them_though_it_falls_silent():
    async def serve(reader, writer):
        writer.write((ROMES_HEADER + romes_row(0) + garbled(1) * 5).encode())
        await reader.read()
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        source = scanner(port=f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        async with source.connect():
            _, doubt = await take(source, 2)
    assert doubt.data.count == 5


def count_rows(found):
    rows = Counter()
    for sample in found:
        rows[sample.time // 1, getattr(sample.data, "detail", None)] += getattr(
            sample.data, "count", 1
        )
    return rows


@pytest.mark.parametrize("seed", range(5))
def test_restarts_neither_lose_a_doubted_row_nor_count_one_twice(tmp_path, seed):
    rng = random.Random(seed)
    rows = [rng.choice([romes_row(n), garbled(n), "junk\n"]) for n in range(3, 60)]
    text = ROMES_HEADER + "junk\n" + garbled(1) + garbled(2) + "".join(rows)
    data = io.BytesIO(text.encode())
    daemon = Daemon(tmp_path / "drive.csv")
    while piece := data.read(rng.randint(1, 200)):
        append(daemon.path, piece)
        daemon.catch_up()
        daemon.restart()
    assert count_rows(daemon.samples) == count_rows(samples(text))


def test_rows_that_wrong_settings_made_unreadable_are_read_once_those_are_right(tmp_path):
    append(tmp_path / "a.csv", "When,Name,Level\n1771581600,x,-90\n1771581601,x,-91\n")
    bookmark = None
    kinds = []
    for column in ("Name", "Level", "Level"):
        columns = {"time": "When", "rsrp_dbm": column}
        source = scanner(bookmark, columns=columns, defaults={"rat": "lte"})
        daemon = Daemon(tmp_path)
        daemon.follower = type(daemon.follower)(tmp_path, source._job)
        daemon.catch_up()
        daemon.follower.close()
        bookmark = daemon.bookmark
        kinds.append([sample.data.kind for sample in daemon.samples])
    assert kinds == [["doubt", "doubt"], ["cell", "cell"], []]


def test_a_bookmark_holds_though_its_parser_took_another_row_for_the_first(tmp_path):
    append(tmp_path / "drive.csv", ROMES_HEADER + romes_rows(range(3)))
    daemon = Daemon(tmp_path)
    daemon.catch_up()
    (mark,) = daemon.bookmark["marks"]
    mark["export"] = "0123456789abcdef"
    del mark["measured"], mark["state"]["doubts"]
    daemon.restart()
    append(tmp_path / "drive.csv", romes_row(3))
    assert daemon.catch_up() == [0, 1, 2, 3]
    assert "0123456789abcdef" not in json.dumps(daemon.bookmark)
    daemon.follower.close()


def follow_seconds(tmp_path, seconds):
    """Return the seconds of the cells that had no doubt ahead of them."""
    append(tmp_path / "drive.csv", ROMES_HEADER + romes_rows(10 * second for second in seconds))
    daemon = Daemon(tmp_path)
    assert len(daemon.catch_up()) == len(seconds)
    daemon.follower.close()
    doubted = None
    undoubted = []
    for sample in daemon.samples:
        if sample.data.kind == "doubt":
            doubted = sample.time
        elif sample.time != doubted:
            undoubted.append(sample.time - START)
    return undoubted


def test_both_passes_of_a_long_file_are_doubted(tmp_path, monkeypatch):
    monkeypatch.setattr(look_ahead, "LOOK_BYTES", 70_000)
    assert follow_seconds(tmp_path, [*range(2000), *range(1, 2000)]) == [1]  # its doubt follows


def test_only_the_times_that_come_twice_are_doubted(tmp_path):
    undoubted = follow_seconds(tmp_path, [*range(200), *range(100, 120)])
    assert undoubted == [*range(95), *range(125, 200), 100]


@pytest.mark.parametrize("seconds", [[0, 2, 1, 3, 5, 3, 6], [*range(600, 700), *range(100)]])
def test_jitter_and_an_earlier_drive_are_not_doubted(tmp_path, seconds):
    assert follow_seconds(tmp_path, seconds) == seconds
