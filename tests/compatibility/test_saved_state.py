"""The processors' saved state comes back with its values, or gives a warning."""

import base64
import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from daq.config.station import Config
from daq.pipeline.chain import Chain
from daq.processors import make_built_in_processors
from tests.harness import Station
from tests.support import daq, wait_for

STORE = (Path(__file__).parent / "store-1.sql").read_text()
CONFIG = Config(
    station="s", devices={"drop": {"plugin": "snmp"}}, links={"drop": {"radio": "drop"}}
)


def saved_state():
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(STORE)
        rows = db.execute("SELECT key, value FROM state WHERE key LIKE 'processor/%'").fetchall()
    return {key.removeprefix("processor/"): json.loads(value) for key, value in rows}


def restore(state):
    """The chain that started from this state, and the state that it would save."""
    chain = Chain(make_built_in_processors(CONFIG), state)
    return chain, {name: json.loads(text) for name, text in chain.snapshots(every=True).items()}


def inflate(snapshot):
    return json.loads(zlib.decompress(base64.b64decode(snapshot["deflated"])))


def deflate(links):
    packed = zlib.compress(json.dumps(links).encode())
    return {"version": 1, "deflated": base64.b64encode(packed).decode()}


def values_in(tree, path=()):
    """Each value that is not a table, with its path."""
    if not isinstance(tree, dict):
        return {path: tree}
    return {at: value for key in tree for at, value in values_in(tree[key], (*path, key)).items()}


def test_the_links_come_back_with_every_value():
    chain, again = restore(saved_state())
    links = inflate(again["links"])
    assert links["links"]["drop"]["signal"]["baseline"] == {
        "level_dbm": -47,
        "observed_s": 4,
        "half_dbs": {"-96": 3, "-94": 1},
    }
    assert links["radios"]["drop"]["uptime"] == [1797737902.1, 2592004.9]
    assert values_in(inflate(saved_state()["links"])).items() <= values_in(links).items()
    assert chain.warnings() == []


@pytest.mark.parametrize("method", ["uke", "ctu"])
def test_the_cellular_methods_come_back_with_every_value(method):
    chain, again = restore(saved_state())
    modem = again[method]["devices"]["modem"]
    assert (modem["home"], modem["closed_until"]) == ("00101", 1797737903)
    assert chain.warnings() == []


def test_a_link_s_unknown_key_is_named_and_the_rest_is_kept():
    links = inflate(saved_state()["links"])
    drop = links["links"]["drop"]
    drop["level"] = drop.pop("signal")
    chain, again = restore({"links": deflate(links)})
    (warning,) = chain.warnings()
    assert "links.drop.level" in warning
    assert inflate(again["links"])["links"]["drop"]["peer"] == "02:00:5e:00:60:01"
    assert chain.health() == {}


def test_a_cellular_method_s_unknown_key_is_named_and_the_rest_is_kept():
    state = saved_state()
    state["uke"]["devices"]["modem"]["roaming"] = "26001"
    chain, again = restore(state)
    (warning,) = chain.warnings()
    assert "processor uke" in warning
    assert "devices.modem.roaming" in warning
    assert again["uke"]["devices"]["modem"]["home"] == "00101"


@pytest.mark.parametrize("name", ["links", "uke", "ctu"])
@pytest.mark.parametrize("broken", [[], {}, "text", {"v": 1, "version": 1, "deflated": "AAAA"}])
def test_state_that_cannot_be_read_gives_a_warning_and_a_fresh_start(name, broken):
    chain, again = restore({name: broken})
    (warning,) = chain.warnings()
    assert f"processor {name} lost saved state" in warning
    assert name not in again


def test_the_daemon_logs_lost_state_and_shows_it_in_its_status(tmp_path):
    station = Station(tmp_path, "", name="old-1")
    station.data_dir.mkdir(exist_ok=True)
    with closing(sqlite3.connect(station.data_dir / "store.db")) as db:
        db.executescript(STORE.replace('"closed_until"', '"roaming":1,"closed_until"'))
    with station:
        wait_for(lambda: len(station.log("state_not_restored")) == 2)
        assert "devices.modem.roaming" in daq("status", "-c", station.config).stdout
