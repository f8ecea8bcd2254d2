"""From an export to a verdict, by file, by import and by following it."""

import json
from collections import Counter

import pytest

from daq.storage.store.store import Store
from tests.harness import Station
from tests.support import daq_here, wait_for

TOP_N = "Date,Time,Latitude,Longitude,Cell ID,Carrier RSSI Antenna Port 0,Ref Signal - Received Power,Ref Signal - CINR,Loop Count,Bandwidth,DSS\n"  # noqa: E501
PHONE = "Timestamp,Longitude,Latitude,Operator,NetworkTech,Level,SNR,ARFCN,Accuracy,BANDWIDTH\n"
ROMES = "Date;Time;UTC;Latitude;Longitude;EARFCN;PCI;MCC;MNC;BW;SINR;RSRP\n"
CHANNEL = ("--set=defaults.arfcn=1300", "--set=defaults.plmn=26001")
FOLLOWER = '[devices.van]\nplugin = "scanner"\npath = "drive.csv"\ntimezone = "UTC"\n'
HOLE = range(25, 50)
"""500 m of a drive north at 20 m/s."""


def lat(second):
    return f"{52 + second * 20 / 111_270:.6f}"


def clock(second):
    return f"09:{second // 60:02}:{second % 60:02}"


def top_n_row(second, heard):
    rest = "11,-60,-85,12,1,20,0" if heard else ",-100,,,1"
    return f"03/17/2026,{clock(second)}:100,{lat(second)},20,{rest}\n"


def phone_row(second, level=-75, accuracy=4):
    return f"2026.03.17_{clock(second)},20,{lat(second)},26001,4G,{level},12,1300,{accuracy},20\n"


def romes_rows(seconds, arfcn=1300, level=-85):
    row = "17.03.2026;{}.100;0;{};20;{};11;260;1;20;12;{}\n"
    return "".join(row.format(clock(second), lat(second), arfcn, level) for second in seconds)


@pytest.fixture
def save(tmp_path):
    def write(name, *parts):
        (tmp_path / name).write_text("".join(parts))
        return tmp_path / name

    return write


@pytest.fixture
def report(tmp_path):
    def run(*arguments, method="ctu"):
        output = tmp_path / "report.json"
        return daq_here("report", "route", "--method", method, *arguments, "-o", output).stdout

    return run


def import_(station, *files, check=True):
    pairs = [word for file in files for word in ("scanner", file)]
    return daq_here("import", "-c", station.config, *pairs, check=check)


def follow(station, cells):
    with station:
        wait_for(lambda: len(station.stored("cell")) >= cells)


def stored_seconds(station):
    return sorted(reading["time"][11:19] for reading in station.stored("cell"))


def test_empty_sweeps_fail_their_stretch_and_other_files_do_not_stop_the_report(save, report):
    files = [
        save("hole.csv", TOP_N, *(top_n_row(s, s not in HOLE) for s in range(75))),
        save("silent.csv", TOP_N, *(top_n_row(s, heard=False) for s in range(75))),
        save("empty.csv"),
        save("notes.txt", "The road was wet.\n"),
    ]
    text = report(*files, *CHANNEL)
    assert text.startswith("Not met")
    assert "0.5 km not covered, at km 0.5-1" in text
    assert "empty.csv was not used: it is empty" in text
    assert "notes.txt was not used: unknown format" in text
    assert "silent.csv" not in text


@pytest.mark.parametrize("text", ["", "The road was wet.\n", ROMES + romes_rows([1], level="x")])
def test_a_file_that_gives_no_reading_is_an_error_by_itself(tmp_path, save, text):
    file = save("bad.csv", text)
    reported = daq_here("report", "route", "--method=ctu", file, "-o", tmp_path / "r", check=False)
    station = Station(tmp_path)
    for done in (reported, import_(station, file, check=False)):
        assert done.returncode == 1
        assert "bad.csv: " in done.stderr
    assert station.stored("doubt") == []


@pytest.mark.parametrize(
    ("spoilt", "verdict"),
    [
        ({}, "Met"),
        ({"level": -201}, "Not met"),
        ({"level": "#VALUE!"}, "Undecided"),
        ({"accuracy": 1200}, "Undecided"),
    ],
)
def test_a_file_and_its_import_give_the_same_verdict(tmp_path, save, report, spoilt, verdict):
    rows = [phone_row(s, **spoilt) if s in HOLE else phone_row(s) for s in range(60)]
    file = save("phone.csv", PHONE, *rows)
    station = Station(tmp_path)
    import_(station, file)
    from_file = report(file).splitlines()[:2]
    assert from_file[0].startswith(verdict)
    assert report("-c", station.config).splitlines()[:2] == from_file


def test_a_phone_s_own_bandwidth_gives_a_throughput(save, report):
    file = save("phone.csv", PHONE, *map(phone_row, range(30)))
    assert report(file, method="uke").startswith("Met")


def test_a_file_of_unreadable_rows_keeps_its_kilometres(tmp_path, save, report):
    good = save("good.csv", ROMES, romes_rows(range(30)))
    bad = save("bad.csv", ROMES, romes_rows(range(30, 60), level="#VALUE!"))
    assert report(good, bad).startswith("Undecided")

    station = Station(tmp_path)
    for _ in range(2):
        done = import_(station, good, bad, save("empty.csv"), check=False)
        assert done.returncode == 1
        assert "bad.csv: it gave no reading" in done.stdout
    assert Counter(r["kind"] for r in station.stored("cell", "doubt")) == {"cell": 30, "doubt": 30}
    assert report("-c", station.config).startswith("Undecided")


def test_a_followed_file_that_is_sorted_by_channel_gives_no_unflagged_total(tmp_path, save):
    # Over ten minutes, so that the processors take the step back for a new start.
    save("drive.csv", ROMES, romes_rows(range(700)), romes_rows(range(700), arfcn=3100))
    station = Station(tmp_path, FOLLOWER)
    follow(station, cells=1400)
    results = station.stored("throughput_estimate")
    assert len(results) > 1300
    assert all(result["data"].get("partial") for result in results)


def test_following_and_importing_in_turn_store_each_row_once(tmp_path, save):
    station = Station(tmp_path, FOLLOWER)
    save("drive.csv", ROMES, romes_rows(range(10)))
    follow(station, cells=10)
    for count in (10, 5):
        copy = save("copy.txt", ROMES, romes_rows(range(count)))
        assert "added 0 readings" in import_(station, copy).stdout
    edited = save("edited.csv", ROMES, romes_rows([0]), romes_rows(range(1, 15), level=-86))
    assert "stored twice" in import_(station, edited, check=False).stderr

    import_(station, save("drive.csv", ROMES, romes_rows(range(20)).rstrip()))
    assert len(station.stored("cell")) == 20
    save("drive.csv", ROMES, romes_rows(range(30)))
    follow(station, cells=30)
    assert stored_seconds(station) == [clock(second) for second in range(30)]
    assert station.stored("doubt") == []


def test_an_imported_file_is_followed_from_its_row_that_was_half_written(tmp_path, save):
    station = Station(tmp_path, FOLLOWER)
    import_(station, save("early.csv", ROMES, romes_rows(range(10))[:-20]))
    save("drive.csv", ROMES, romes_rows(range(15)))
    follow(station, cells=15)
    assert stored_seconds(station) == [clock(second) for second in range(15)]


def test_a_grown_file_adds_its_growth_whatever_an_earlier_parser_counted(
    tmp_path, save, monkeypatch
):
    commit = Store.commit

    def commit_another_count(store, what):
        for key in what.state:
            if key.startswith("import/file/"):
                size, _ = json.loads(what.state[key])
                what.state[key] = json.dumps([size, 3])
        commit(store, what)

    monkeypatch.setattr(Store, "commit", commit_another_count)
    station = Station(tmp_path)
    first = [ROMES, romes_rows(range(10)), romes_rows([10, 10], level="x")]
    import_(station, save("drive.csv", *first))
    import_(station, save("drive.csv", *first, romes_rows([10], level="x"), romes_rows([11, 12])))
    assert stored_seconds(station) == [clock(second) for second in [*range(10), 11, 12]]
    assert [reading["data"]["count"] for reading in station.stored("doubt")] == [2, 1]


def test_a_file_that_grew_after_its_import_was_cut_short_loses_no_row(tmp_path, save, monkeypatch):
    station = Station(tmp_path, f'max_store_size = "4 MB"\n{FOLLOWER}')
    file = save("drive.csv", ROMES, romes_rows(range(1000)))
    commit = Store.commit

    def commit_then_die(store, what):
        commit(store, what)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Store, "commit", commit_then_die)
        import_(station, file, check=False)
    assert 0 < len(station.stored("cell")) < 1000
    save("drive.csv", ROMES, romes_rows(range(1010)))
    assert "import it again" in import_(station, file).stdout
    import_(station, file)
    assert stored_seconds(station) == [clock(second) for second in range(1010)]
