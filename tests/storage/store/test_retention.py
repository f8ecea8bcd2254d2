"""What a full store gives up first, and finding what it keeps."""

from collections import Counter

from daq.history import Query
from daq.history.station import StationHistory
from daq.storage.store.log import Commit
from tests.station.parts import NOW, fill, lasting, named_lost, open_store, sample

CAP = 1_000_000


def held(folder, **query):
    with StationHistory(folder) as history:
        return list(history.readings(Query(**query)))


def test_acknowledged_samples_go_before_older_unsent_ones(tmp_path):
    with open_store(tmp_path, CAP) as store:
        store.commit(Commit([sample(-1, 500) for _ in range(50)]))
        for n in range(200):
            store.commit(Commit([sample(n, 500) for _ in range(20)], [(51, store.log.high)]))

    numbers = Counter(reading["data"]["n"] for reading in held(tmp_path))
    assert (numbers[-1], numbers[0], numbers[199]) == (50, 0, 20)
    assert not named_lost(held(tmp_path))


def test_history_outlives_raw_samples(tmp_path):
    with open_store(tmp_path, CAP) as store:
        for n in range(150):
            store.commit(Commit([lasting(300), *(sample(n, 500) for _ in range(30))]))

    assert len([r for r in held(tmp_path, kinds=["event"]) if r["device"] == "old"]) == 150
    assert held(tmp_path, kinds=["count"])[0]["data"]["n"] > 100


def test_history_leaves_room_for_the_newest_samples(tmp_path):
    with open_store(tmp_path, CAP) as store:
        for n in range(200):
            entries = [lasting(5000), sample(n, 500)]
            store.commit(Commit(entries, [(1, store.log.high)]))

    assert len(held(tmp_path, kinds=["count"])) > 20
    assert 50 < len(held(tmp_path, kinds=["event"])) < 100


def test_a_lower_cap_gives_the_disk_back(tmp_path):
    fill(tmp_path, commits=30, per_commit=100, noise_bytes=1000)
    with open_store(tmp_path, CAP) as store:
        assert store.space.used() <= CAP
    assert {seq for _, seq in named_lost(held(tmp_path))} == set(range(1, held(tmp_path)[0]["seq"]))


def test_queries_find_their_times_in_whatever_order_they_were_stored(tmp_path):
    seconds = [*range(1000, 2000), *range(300), *range(1200, 1300)]  # an import, a clock step
    with open_store(tmp_path) as store:
        store.use(lambda log: log._db.execute("PRAGMA synchronous = OFF"))
        for second in seconds:
            at = NOW.shifted(second)
            store.commit(Commit([sample(second, at=at), sample(-1, at=at.shifted(0.5))]))
        store.commit(Commit([lasting(at=NOW.shifted(1250))]))

    for start, end in [(0, 1), (250, 1001), (1250, 1251), (1999, 5000), (400, 900)]:
        found = held(tmp_path, kinds=["count"], start=NOW.time + start, end=NOW.time + end - 0.5)
        numbers = [reading["data"]["n"] for reading in found]
        assert [n for n in numbers if n >= 0] == [s for s in seconds if start <= s < end]
    assert len(held(tmp_path, kinds=["event"], start=NOW.time + 1250)) == 1
    assert not held(tmp_path, device="other")
