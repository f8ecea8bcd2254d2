"""What must hold for every pilot. `python -m benchmarks.pilots` tries many more of them."""

from dataclasses import replace
from itertools import count

import pytest

from tests.reports.pilots.generator import KINDS, PROBE_INTERVALS_S, generate
from tests.reports.pilots.spoilers import SPOILERS, draw_damage
from tests.reports.pilots.station import run_clean_station
from tests.reports.pilots.trials import STATION, report, run_trial, send_to_collector
from tests.reports.pilots.truth import OVERALL, WHOLE, find_truths
from tests.reports.stores import stored

VERDICTS = ("met", "not_met")


def generate_some(kind, verdict):
    """The pilots with this equipment and this true verdict, in the order of their seeds."""
    first = KINDS.index(kind) + len(KINDS) * VERDICTS.index(verdict)
    return map(generate, count(first, 2 * len(KINDS)))


def equip(world, **changes):
    return replace(world, equipment=replace(world.equipment, **changes))


def assert_right(trial, *, decided=False):
    assert not trial.faults, trial.describe()
    assert not (decided and trial.undecided), trial.describe()


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_clean_pilot_gets_its_true_verdict(tmp_path, kind, verdict):
    assert_right(run_trial(tmp_path, next(generate_some(kind, verdict))), decided=True)


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_spoiled_evidence_never_turns_a_verdict(tmp_path, spoiler, verdict):
    """A failure is spoiled from end to end, since that is the damage which could hide it."""
    for world in generate_some("probes + radio + tests", verdict):
        damage = draw_damage(world, spoiler)
        if damage and (verdict == "met" or damage.part == "over the trouble"):
            break
    assert_right(run_trial(tmp_path, world, damage))


@pytest.mark.parametrize("kind", ["probes", "radio + tests", "probes + radio + tests"])
def test_a_store_and_a_collector_give_the_same_tables(tmp_path, kind):
    world = next(generate_some(kind, "not_met"))
    readings = run_clean_station(world)
    from_store = report(tmp_path, world, stored(tmp_path, readings, STATION))
    from_collector = report(tmp_path, world, send_to_collector(tmp_path, readings))
    assert from_collector["tables"] == from_store["tables"]
    assert from_collector["verdict"] == from_store["verdict"]


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("interval_s", PROBE_INTERVALS_S)
def test_the_rate_of_probes_leaves_the_verdict(tmp_path, interval_s, verdict):
    worlds = generate_some("probes", verdict)
    world = next(each for each in worlds if each.usual_loss and "loss_percent" in each.declared)
    assert_right(run_trial(tmp_path, equip(world, probe_interval_s=interval_s)), decided=True)


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("kind", ["probes", "probes + radio"])
def test_the_stations_own_speed_tests_leave_the_verdict(tmp_path, kind, verdict):
    world = next(each for each in generate_some(kind, verdict) if "rtt_ms" in each.declared)
    tested = equip(world, first_test_s=30, test_loss=1)
    assert find_truths(tested, WHOLE)[OVERALL] == verdict
    assert_right(run_trial(tmp_path / "without", world), decided=True)
    assert_right(run_trial(tmp_path / "with", tested), decided=True)
