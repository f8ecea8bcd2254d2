"""Crashes, damage and full disks. Each test ends with fresh readings flowing."""

import os
import random
import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from daq.history.station import StationHistory
from daq.storage.store.log import Commit
from tests.harness import Station
from tests.station.parts import (
    COUNTER,
    counts,
    events,
    fill,
    identities,
    mqtt,
    named_lost,
    open_store,
    sample,
)
from tests.support import LONG, daq, daq_here, unavailable, wait_for

QUICK = "commit_interval = 0.02\n"


def stored(folder):
    with StationHistory(folder) as history:
        return list(history.readings())


def wait_for_fresh_readings(station):
    before = identities(station.stored())
    wait_for(lambda: identities(station.stored("count")) - before, "fresh readings")


def test_200_kills_lose_reuse_and_skip_no_seq(tmp_path, broker, subscriber):
    station = Station(tmp_path, f"{QUICK}{mqtt(broker)}{COUNTER}interval = 0.005")
    killer = [
        sys.executable,
        "-m",
        "tests.storage.store.killer",
        station.config,
        "200" if LONG else "40",
    ]
    subprocess.run(killer, env=os.environ | station.env, check=True, stderr=subprocess.DEVNULL)
    with station:
        wait_for_fresh_readings(station)
        wait_for(lambda: station.health()["store"]["backlog"] < 20)
        station.stop()
    committed = station.stored()
    wait_for(lambda: identities(subscriber.readings()) >= identities(committed))

    assert len({reading["stream"] for reading in committed}) == 1
    assert [reading["seq"] for reading in committed] == list(range(1, len(committed) + 1))
    assert all(reading == committed[reading["seq"] - 1] for reading in subscriber.readings())
    numbers = [reading["data"]["n"] for reading in committed if reading["kind"] == "count"]
    assert numbers == list(range(1, len(numbers) + 1))  # the bookmark is as far as the store


def _truncate(data, chance):
    return data[: chance.randrange(len(data))]


def _zero(data, chance):
    at = chance.randrange(len(data))
    return data[:at] + bytes(len(data[at : at + 3000])) + data[at + 3000 :]


def _flip(data, chance):
    damaged = bytearray(data)
    for _ in range(8):
        damaged[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
    return bytes(damaged)


@contextmanager
def crashed_store(folder):
    """A store with rows in its database and in its WAL. The files are as a kill leaves them."""
    fill(folder, commits=40, noise_bytes=40)
    with open_store(folder) as store:
        for _ in range(20):
            store.commit(Commit([sample(1, 40) for _ in range(10)]))
        readings = stored(folder)
        files = {name: (folder / name).read_bytes() for name in ("store.db", "store.db-wal")}
    yield files, readings
    for name, data in files.items():
        (folder / name).write_bytes(data)


@pytest.mark.parametrize("name", ["store.db", "store.db-wal"])
@pytest.mark.parametrize("damage", [_truncate, _zero, _flip])
def test_damage_is_survived_named_and_never_reuses_an_identity(tmp_path, name, damage):
    for seed in range(12 if LONG else 3):
        folder = tmp_path / str(seed)
        with crashed_store(folder) as (files, before):
            files[name] = damage(files[name], random.Random(seed))
        with open_store(folder) as store:
            store.commit(Commit([sample(2)]))
            unsent = store.use(lambda log: log.unsent_lines((1, log.high), [], 10**9))
        after = stored(folder)

        old = {(reading["stream"], reading["seq"]): reading for reading in before}
        assert all(old.get((r["stream"], r["seq"]), r) == r for r in after), seed
        assert identities(before) - identities(after) == named_lost(after), seed
        assert (after[-1]["data"], len(unsent)) == ({"n": 2}, len(after)), seed
        if damage is not _truncate:
            assert len(identities(before) & identities(after)) >= 500, seed


@pytest.mark.parametrize("kept_bytes", [0, 50, 20_000])
def test_the_daemon_starts_on_a_damaged_store_and_reports_the_loss(tmp_path, kept_bytes):
    station = Station(tmp_path, f'max_store_size = "1 MB"\n{QUICK}{COUNTER}')
    fill(station.data_dir, commits=200, noise_bytes=40)
    before = station.stored()
    os.truncate(station.data_dir / "store.db", kept_bytes)
    with station:
        wait_for_fresh_readings(station)

    assert events(station, "store_repaired")
    assert identities(before) - identities(station.stored()) == named_lost(station.stored())
    assert station.stored()[-1]["stream"] != before[0]["stream"]


def test_damage_deep_in_a_large_store_is_repaired_when_it_is_met(tmp_path, broker, subscriber):
    station = Station(tmp_path, QUICK + mqtt(broker) + COUNTER)
    fill(station.data_dir, commits=30, per_commit=100, noise_bytes=1000)
    before = identities(station.stored())
    with (station.data_dir / "store.db").open("r+b") as file:
        file.seek(1_000_000)
        file.write(bytes(5000))
    damaged = daq_here("export", "-c", station.config, check=False)
    assert (damaged.returncode, "is damaged" in damaged.stderr) == (1, True)
    with station:
        arrived = subscriber.readings
        wait_for(lambda: identities(arrived()) | named_lost(arrived()) >= before)
        wait_for_fresh_readings(station)

    assert 0 < len(named_lost(subscriber.readings())) < 200
    assert (station.data_dir / "store.damaged").exists()


def test_a_long_outage_under_a_small_cap_keeps_the_newest(tmp_path, broker, subscriber):
    broker.stop()
    device = f"{COUNTER}interval = 0.01\nper_read = 40\nnoise_bytes = 200\nlast = 10000"
    with Station(tmp_path, f'max_store_size = "1 MB"\n{QUICK}{mqtt(broker)}{device}') as station:

        def finished():
            assert sum(path.stat().st_size for path in station.data_dir.iterdir()) <= 1_000_000
            return station.health()["devices"]["c"]["readings"] == 10000

        wait_for(finished)
        broker.start()
        wait_for(lambda: 10000 in counts(subscriber) and not station.health()["store"]["backlog"])
        last = station.stored()[-1]
        every = {(last["stream"], seq) for seq in range(1, last["seq"] + 1)}
        arrived = subscriber.readings
        wait_for(lambda: identities(arrived()) | named_lost(arrived()) >= every)

    assert counts(subscriber) == set(range(min(counts(subscriber)), 10001))
    assert 1000 < len(counts(subscriber)) < 5000


@contextmanager
def small_disk(folder):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", folder]
    if subprocess.run(mount, stderr=subprocess.DEVNULL).returncode:
        unavailable("mounting a small file system needs root")
    try:
        yield
    finally:
        subprocess.run(["umount", folder], check=True)


def test_a_full_disk_keeps_the_newest_and_recovers_by_itself(tmp_path):
    device = f"{COUNTER}interval = 0.01\nper_read = 20\nnoise_bytes = 200"
    disk = tmp_path / "disk"
    config = f'max_store_size = "2 MB"\n{QUICK}{device}'
    with small_disk(disk), Station(disk, config) as station:
        wait_for(lambda: station.health()["store"]["size_bytes"] > 800_000)
        filler = disk / "someone-else's"
        with pytest.raises(OSError, match="No space"):
            filler.write_bytes(bytes(4_000_000))
        assert any("disk is full" in problem for problem in station.health()["problems"])
        full_at = station.health()["store"]["last_seq"]
        wait_for(lambda: station.health()["store"]["last_seq"] > full_at + 3000)
        filler.unlink()
        wait_for(lambda: not station.health()["problems"])
        station.stop()

        last = station.stored()[-1]
        named = identities(station.stored()) | named_lost(station.stored())
        assert named == {(last["stream"], seq) for seq in range(1, last["seq"] + 1)}


def test_a_disk_that_takes_no_writes_costs_only_the_oldest_and_recovers(tmp_path):
    device = f"{COUNTER}interval = 0.01\nper_read = 10\nnoise_bytes = 5000"
    with Station(tmp_path, QUICK + device) as station:
        wait_for(station.stored)
        limit = resource.RLIMIT_FSIZE  # as a file system that turned read-only, but undoable
        resource.prlimit(station.process.pid, limit, (0, resource.RLIM_INFINITY))
        wait_for(lambda: station.health()["store"]["lost"])
        assert "the store is not taking readings" in station.health()["problems"][0]
        resource.prlimit(station.process.pid, limit, (resource.RLIM_INFINITY,) * 2)
        wait_for(lambda: events(station, "readings_dropped"))
        assert station.stop() == 0

    numbers = [reading["data"]["n"] for reading in station.stored("count")]
    (dropped,) = events(station, "readings_dropped")
    assert numbers == sorted(set(numbers))
    others = dropped["details"]["count"] - (numbers[-1] - len(numbers))
    assert 0 <= others <= 2  # the daemon's first health reading and clock event may be among them


def test_a_second_daemon_is_refused_by_name(tmp_path):
    with Station(tmp_path, COUNTER) as station:
        second = daq("run", "-c", station.config, check=False, env=os.environ | station.env)
        assert second.returncode == 1
        assert f"{station.data_dir} is in use by process {station.process.pid}" in second.stderr
        wait_for_fresh_readings(station)


def _restore_by_copy(backup, folder):
    shutil.rmtree(folder)
    shutil.copytree(backup, folder, copy_function=shutil.copyfile)


def _restore_changed_files(backup, folder):
    for name in ("store.db", "mark"):
        shutil.copy2(backup / name, folder)


def _restore_database_alone(backup, folder):
    shutil.copyfile(backup / "store.db", folder / "store.db")


@pytest.mark.parametrize(
    "restore", [_restore_by_copy, _restore_changed_files, _restore_database_alone]
)
def test_a_restored_backup_does_not_repeat_identities(tmp_path, restore):
    station = Station(tmp_path, QUICK + COUNTER)
    fill(station.data_dir, commits=3)
    shutil.copytree(station.data_dir, tmp_path / "backup")
    fill(station.data_dir, commits=30)
    given_out = identities(station.stored())
    restore(tmp_path / "backup", station.data_dir)
    with station:
        wait_for_fresh_readings(station)

    assert len(identities(station.stored()) & given_out) == 30
    assert not identities(r for r in station.stored() if r["device"] == "c") & given_out


def test_a_newer_format_is_refused_and_left_untouched(tmp_path):
    station = Station(tmp_path)
    fill(station.data_dir, commits=1)
    with closing(sqlite3.connect(station.data_dir / "store.db")) as db:
        db.execute("PRAGMA user_version = 2")
    before = (station.data_dir / "store.db").read_bytes()

    for command in ("run", "export"):
        done = daq(command, "-c", station.config, check=False)
        assert (done.returncode, "written by a newer radiodaq" in done.stderr) == (1, True)
    assert (station.data_dir / "store.db").read_bytes() == before


def test_another_station_s_store_is_refused(tmp_path):
    station = Station(tmp_path, name="test-2")
    fill(station.data_dir, commits=1)
    done = daq("run", "-c", station.config, check=False)
    assert (done.returncode, "readings of station 'test-1'" in done.stderr) == (2, True)
