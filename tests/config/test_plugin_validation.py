"""The mistakes that plugins' authors make are named, and harm nothing else."""

import os
from datetime import datetime
from types import SimpleNamespace

import pytest
from structlog.testing import capture_logs

from daq import api
from daq.config.registry import PluginError, Registry
from daq.testing import ConformanceError, check_source, conformance, process, read_live
from tests.devices import Count, Counter, CounterSettings, Doubler
from tests.harness import Station, plugin_env
from tests.support import daq, json_lines


def variant(base, **changes):
    return type("Variant", (base,), changes)


def registry_with(point, thing):
    registry = Registry()
    hook = api.hookimpl(lambda register: register(point, "x", thing))
    registry.add("trial", SimpleNamespace(register_extensions=hook))
    return registry


async def coroutine(self, *_):
    return []


class Unmodelled(api.Source[CounterSettings]):
    read = coroutine


class Nameless(api.Data):
    kind: str = "a field"


@pytest.mark.parametrize(
    ("point", "thing", "advice"),
    [
        ("source", Count, "is not a subclass of Source"),
        ("source", variant(api.Source, poll=coroutine), "needs a `read` method"),
        ("source", variant(Counter, read=lambda self: []), "`async def read`"),
        ("source", variant(Counter, connect=coroutine), "@asynccontextmanager"),
        ("source", variant(api.BlockingSource, poll=coroutine), "plain `def poll`"),
        ("source", Unmodelled, "`settings_model = CounterSettings`"),
        ("processor", variant(api.Processor, process=print), "tuple of the kinds"),
        ("processor", variant(Doubler, kinds="count"), "tuple of the kinds"),
        ("processor", variant(Doubler, process=coroutine), "plain `def process`"),
        ("command", print, "is not a Command"),
    ],
)
def test_what_cannot_work_is_left_out_with_what_to_change(point, thing, advice):
    registry = registry_with(point, thing)
    assert registry.extensions(point) == {}
    assert advice in registry.failures["trial"]


@pytest.mark.parametrize(
    ("name", "hook", "advice"),
    [
        ("register_source", api.hookimpl(lambda register: None), "register_sources"),
        ("register_sources", lambda register: None, "needs @hookimpl"),
        ("register_sources", api.hookimpl(lambda add: None), "named `register`"),
        ("register_kinds", api.hookimpl(lambda register: register(Nameless)), "'Nameless' needs a"),
        ("register_kinds", api.hookimpl(lambda register: register("m:Kind")), "subclass of Data"),
    ],
)
def test_a_wrong_hook_is_refused_with_what_to_change(name, hook, advice):
    with pytest.raises(PluginError, match=advice):
        Registry().add("trial", SimpleNamespace(**{name: hook}))


BROKEN = """
from daq.api import Processor, hookimpl
from tests.devices import Counter

class Unmade(Counter):
    def __init__(self, *_):
        raise KeyError("licence")

class Kindless(Processor):
    def process(self, reading):
        return []

@hookimpl
def register_sources(register):
    register("unmade", Unmade)

@hookimpl
def register_processors(register):
    register("kindless", Kindless)
"""


def test_other_devices_run_beside_classes_that_cannot_be_made(tmp_path):
    env = os.environ | plugin_env(tmp_path, trial="tests.devices", broken="broken")
    (tmp_path / "site" / "broken.py").write_text(BROKEN)
    devices = '[devices.c]\nplugin = "counter"\n[devices.u]\nplugin = "unmade"\n'
    config = Station(tmp_path, f"{devices}[processors.kindless]", env=env).config

    read = daq("read", "-c", config, "--duration=0.5", env=env)
    assert "count" in {reading["kind"] for reading in json_lines(read.stdout)}
    checked = daq("check", "-c", config, check=False, env=env)
    assert checked.returncode == 1
    assert "devices.u: the source 'unmade' cannot be made: KeyError: 'licence'" in checked.stderr
    assert "processors.kindless: the processor 'kindless' needs a tuple" in checked.stderr
    assert "Traceback" not in read.stderr + checked.stderr


def test_a_datetime_is_not_taken_for_a_sample_s_time():
    with pytest.raises(TypeError, match="Unix seconds"):
        api.Sample(Count(n=1), time=datetime.fromisoformat("2025-03-01T10:00"))


async def test_the_kit_refuses_a_processor_s_bare_data():
    bare = variant(Doubler, process=lambda self, reading: [reading.data])
    with pytest.raises(TypeError, match=r"Reading\.derive"):
        process(bare, await read_live(Counter))


async def test_the_check_names_a_read_that_is_not_async():
    with pytest.raises(ConformanceError, match="`async def read`"):
        await check_source(variant(Counter, read=lambda self: []))


async def test_the_check_names_a_kind_that_an_installed_source_has_not_registered(monkeypatch):
    monkeypatch.setattr(conformance, "installed_registry", lambda: registry_with("source", Counter))
    with pytest.raises(ConformanceError, match="'count' in register_kinds"):
        await check_source(Counter)


def test_a_misspelt_extension_point_is_named_once_when_the_right_one_is_read():
    registry = registry_with("snmp.profiles", "acme.toml")
    with capture_logs() as logs:
        assert registry.extensions("modem.dialect") == {}
        assert not logs
        assert registry.extensions("snmp.profile") == registry.extensions("snmp.profile") == {}
    assert [(each["plugin"], each["hint"]) for each in logs] == [
        ("trial", "'x' is registered at 'snmp.profiles'; did you mean 'snmp.profile'?")
    ]
