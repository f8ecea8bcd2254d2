"""How often an agent updates its counters is found out, with no setting."""

import asyncio
import io
from types import SimpleNamespace

import pytest

from daq_snmp import step_timer
from daq_snmp.poll import USUAL_STEPS_S, Poll
from daq_snmp.step_timer import StepTimer
from tests.plugins.snmp.radios import as_json, decoded, source_for
from tests.plugins.snmp.servers import snmpd
from tests.support import free_port


async def time_counter(monkeypatch, count_at):
    """The steps that are known at each sample of a counter, and at the end, on simulated time."""
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(step_timer, "time", clock)
    monkeypatch.setattr(step_timer, "SAMPLE_S", 0)
    steps = []

    async def fetch(oids):
        steps.append(timer.get_steps()["vendor"])
        clock.now += 0.2
        return {"1.3.1": count_at(clock.now)}

    timer = StepTimer(fetch)
    poll = Poll({"1.3.1": count_at(0)}, {}, {}, USUAL_STEPS_S, counter_oids={"vendor": ["1.3.1"]})
    timer.take_poll(poll, previous={})
    await timer._task
    return [*steps, timer.get_steps()["vendor"]]


@pytest.mark.parametrize("phase_s", [0.1, 0.95])
@pytest.mark.parametrize("step_s", [1, 3, 5, 10])
async def test_a_step_is_never_found_too_short(monkeypatch, step_s, phase_s):
    steps = await time_counter(monkeypatch, lambda now: (now + phase_s) // step_s)
    assert step_s <= steps[-1] <= step_s + 0.4
    assert all(steps[3:])  # the counters do not pass for smooth in the meantime


async def test_smooth_counters_cost_two_requests(monkeypatch):
    assert await time_counter(monkeypatch, lambda now: now) == [None] * 3


async def test_idle_counters_are_given_up(monkeypatch):
    steps = await time_counter(monkeypatch, lambda now: 7)
    assert steps[-1] is None
    assert len(steps) < 60


async def test_the_cache_of_the_real_snmpd_is_timed_and_recorded(tmp_path):
    profile = tmp_path / "host.toml"
    profile.write_text("""
        family = "host"
        match = { object_ids = ["1.3.6.1.4.1.8072"] }
        radio.counters = [{ interface = { find = "1.3.6.1.2.1.2.2.1.2", like = "^lo$" } }]
        """)
    port = free_port()
    source = source_for(port=port, profiles=[profile])
    source.device.recording = io.BytesIO()
    with snmpd(tmp_path, port, ["rocommunity public 127.0.0.1"]):
        async with source.connect(), asyncio.timeout(60):
            while not source._poller._step_timer._found_s:  # the polls are traffic on `lo`
                await source.read()
                await asyncio.sleep(0.5)
            [radio] = as_json(await source.read())
    assert 3 <= radio["counter_step_s"] < 6
    recorded = decoded(source.device.recording.getvalue(), source_for(profiles=[profile]))
    assert recorded[-1] == radio
