"""Views, export and status, and the errors of a database that is not what it should be."""

import json
import sqlite3
from contextlib import closing

import pytest

from daq.config.collector import load_collector
from daq.readings import Data
from daq.readings.kinds import BUILT_IN_KINDS
from daq.storage.database.views import define_views
from tests.backend.servers import PASSWORD, batch, deliver, exported, opened, reading, run
from tests.reports.coverage import roads
from tests.reports.coverage.test_inputs import CELL
from tests.reports.link.test_report import days
from tests.reports.stores import report
from tests.support import ROOT, daq, daq_here, free_port


def test_views_are_typed_and_give_null_for_a_value_of_another_type(database):
    right = {"rat": "lte", "pci": 78, "rsrp_dbm": -96, "assumptions": ["x"]}
    wrong = {"rat": 4, "pci": "78", "rsrp_dbm": True, "assumptions": "x"}
    unfit = {"pci": 2**64, "band": 3.5, "rsrp_dbm": 10**400}
    with opened(database) as db:
        define_views(db, {kind.kind: kind for kind in BUILT_IN_KINDS})
        deliver(db, batch(reading(1, data=right, lat=52.25, simulated=True)))
        deliver(db, batch(reading(2, data=wrong, lat="N", simulated=1), reading(3, data=unfit)))
        columns = "rat, pci, band, rsrp_dbm, lat, simulated, CAST(assumptions AS text)"
        rows = db.execute(f"SELECT {columns} FROM cell ORDER BY seq")
        assert rows == [("lte", 78, None, -96.0, 52.25, True, '["x"]'), (None,) * 7, (None,) * 7]
        assert (type(rows[0][1]), type(rows[0][3])) == (int, float)
        for kind in BUILT_IN_KINDS:
            assert len(db.execute(f"SELECT * FROM {kind.kind}")) == 3 * (kind.kind == "cell")


def test_views_follow_the_models_and_leave_a_users_own_alone(database):
    class Rain(Data):
        depth_mm: int

    class NewRain(Data):
        time: str
        depth_mm: int

    class FineRain(Data):
        depth_mm: float

    with opened(database) as db:
        db.execute("CREATE VIEW mine AS SELECT 7 AS seven")
        deliver(db, run(1, 1, kind="rain", data={"depth_mm": 0.5, "time": "noon"}))
        define_views(db, {"mine": Rain, "rain": Rain})
        db.execute("CREATE VIEW built_on AS SELECT seq FROM rain")
        for model in (NewRain, Rain):
            define_views(db, {"rain": model})
            assert db.execute("SELECT data_time, depth_mm FROM rain") == [("noon", None)]
        db.execute("DROP VIEW built_on")
        define_views(db, {"rain": FineRain})
        assert db.execute("SELECT depth_mm, seven FROM rain, mine") == [(0.5, 7)]


def test_export_selects_as_it_does_from_a_station(database, tmp_path):
    late = reading(2, time="2026-03-02T00:00:00.000Z")
    other = reading(1, "van-2")
    fix = reading(3, device="gps", kind="position")
    with opened(database) as db:
        deliver(db, batch(other), station="van-2")
        deliver(db, batch(fix, late, reading(1)))
    assert exported(database, "--station", "van-2") == [other]
    assert exported(database, "--from", "2026-03-02") == [late]
    assert exported(database, "--to", "2026-03-02", "--kind", "cell") == [reading(1), other]
    assert exported(database, "--device", "gps", "--recover-times") == [fix]
    config = tmp_path / "collector.toml"
    config.write_text(f'database = "{database}"')
    assert daq_here("export", "-c", config).stdout.split() == [reading(1), late, fix, other]


def test_status_fails_only_while_readings_are_missing(database):
    with opened(database) as db:
        deliver(db, run(1201, 1202), now=1_800_000_000)
        done = daq_here("collect", "status", "--db", database, check=False)
        assert done.returncode == 1
        assert done.stdout.splitlines() == [
            "station  state    last seen             received  missing  known lost  unsent",
            "van-1    unknown  2027-01-15T08:00:00Z         2    1,200           0       0",
        ]
        deliver(db, {"stream": "aa", "ranges": [[1, 1200]]}, "gone")
    shown = json.loads(daq_here("collect", "status", "--db", database, "--json").stdout)
    assert (shown["received"], shown["missing"], shown["lost"]) == (2, 0, 1200)
    assert shown["stations"][0]["lost_by_reason"] == {"gone": 1200}


def commands(database):
    url = f"mqtt://127.0.0.1:{free_port()}"
    for command in (["export"], ["collect", "status"], ["collect", "--url", url]):
        yield daq_here(*command, "--db", database, check=False)


def test_a_newer_schema_is_refused(database):
    with opened(database) as db:
        db.set_meta("version", "2")
    for done in commands(database):
        assert (done.returncode, "has schema version 2" in done.stderr) == (1, True)


def test_a_foreign_or_missing_file_is_named_and_left_alone(tmp_path):
    text = tmp_path / "notes.txt"
    text.write_text("not a database\n" * 100)
    foreign = tmp_path / "other.db"
    with closing(sqlite3.connect(foreign)) as db:
        db.execute("CREATE TABLE theirs (x)")
    for path in (text, foreign):
        before = path.read_bytes()
        assert all(f"{path} is not a collector's" in done.stderr for done in commands(path))
        assert path.read_bytes() == before
    assert "does not exist" in daq_here("export", "--db", tmp_path / "no", check=False).stderr
    assert not (tmp_path / "no").exists()


def test_a_postgresql_database_that_is_not_ours_or_not_utf8_is_refused(postgres):
    url = postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0")
    export, _, collect = commands(url)
    assert "holds no collector's tables" in export.stderr
    assert "is not in UTF-8" in collect.stderr


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("postgresql://daq:xq1@{}/postgres", "password authentication failed"),
        ("postgresql://daq@{}/postgres?password=xq1", "password authentication failed"),
        ("postgresql://daq:xq1%zz@{}/postgres", "'%' as %25"),
        ("postgresql://daq:a@xq1@{}/postgres", "'@' as %40"),
        ("postgresql://daq:xq1/xq1@{}/postgres", "'/' as %2F"),
        ("postgresql:/daq:xq1@{}/postgres", "postgresql://USER@HOST"),
        ("host={} password=xq1", "postgresql://USER@HOST"),
    ],
)
def test_no_error_shows_the_password(postgres, url, advice):
    url = url.format(f"127.0.0.1:{postgres.port}")
    for command in (["export"], ["collect", "status"]):
        done = daq_here(*command, "--db", url, check=False)
        assert advice in done.stderr
        assert "xq1" not in done.stderr


def test_options_go_before_variables_and_those_before_the_file(postgres, monkeypatch, tmp_path):
    example = ROOT / "deploy" / "collector.example.toml"
    monkeypatch.setenv("DAQ_BACKFILL__ASK_AFTER", "2")
    monkeypatch.setenv("DAQ_MQTT__URL", "mqtt://127.0.0.1:1")
    config = load_collector(example, url="mqtt://127.0.0.1:2")
    assert (config.mqtt.url, config.mqtt.username) == (["mqtt://127.0.0.1:2"], "collector")
    assert (config.backfill.ask_after, config.backfill.max_wait) == (2, 3600)

    url = postgres.new_database()
    with opened(url):
        (tmp_path / "password").write_text(f"{PASSWORD}\n")
    file = tmp_path / "collector.toml"
    file.write_text('database_password_file = "password"')
    monkeypatch.setenv("DAQ_DATABASE", url.replace(f":{PASSWORD}", ""))
    assert "no station" in daq_here("collect", "status", "-c", file).stdout


def test_sqlite_needs_no_psycopg(tmp_path, monkeypatch):
    path = str(tmp_path / "collector.db")
    with opened(path):
        monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imported = daq("collect", "status", "--db", path).stderr
    assert ("sqlite3" in imported, "psycopg" in imported) == (True, False)


def test_reports_read_it_from_their_own_processes(database, tmp_path):
    drive = [roads.reading(second, 20 * second, CELL) for second in range(50)]
    made = [json.loads(each.to_json()) for each in (*days(0, 30), *drive)]
    with opened(database) as db:
        deliver(db, batch(*(reading(seq, **each) for seq, each in enumerate(made, 1))))
    assert report("link", tmp_path, "--db", database)["coverage"]["Windows"] == 30
    found = report("route", tmp_path, "--method=uke", "--db", database)
    assert found["coverage"]["Intervals used"] == 50
