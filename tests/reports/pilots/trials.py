"""Runs the real report on a pilot, and holds its verdicts against the truth."""

import json
import shlex
from unittest.mock import patch

from daq.util.times import format_time
from tests.backend.servers import deliver, opened
from tests.reports.campaigns.scanner import START
from tests.reports.campaigns.spoilers import AT_THE_COLLECTOR, list_messages
from tests.reports.campaigns.trials import FALSE_MET, FALSE_NOT_MET, Trial
from tests.reports.pilots.spoilers import GONE, find_scopes
from tests.reports.pilots.station import run_clean_station, run_station
from tests.reports.pilots.truth import OVERALL, find_truths
from tests.reports.pilots.world import DURATION_S
from tests.reports.stores import stored
from tests.support import daq_here

STATION = "roof"

_MIN_DAYS = 0.01


def send_to_collector(path, readings, damage=None):
    """Deliver a station's readings, and return the collector's database."""
    database = str(path / "collector.db")
    envelope = {"v": 1, "station": STATION, "stream": "aa"}
    lines = [
        envelope | {"seq": seq} | json.loads(reading.to_json())
        for seq, reading in enumerate(readings, 1)
    ]
    spoiler = damage and damage.spoiler
    heard = START + damage.spans[0][0] if spoiler in GONE else None
    messages = list_messages(lines, damage if spoiler in AT_THE_COLLECTOR else None)
    if spoiler == "last will":
        messages.append(("status", {"v": 1, "station": STATION, "state": "offline"}))
    with opened(database) as db:
        for channel, payload in messages:
            if payload:
                deliver(db, payload, channel, STATION, heard)
    return database


def report(path, world, source, damage=None):
    """The report's JSON, or None if the command finds nothing to report."""
    arguments = ["report", "link", "--db", source, "--min-days", _MIN_DAYS]
    if world.has_range:
        arguments += ["--from", format_time(START), "--to", format_time(START + DURATION_S)]
    if damage and damage.spoiler == "given maintenance":
        for span in damage.spans:
            arguments += ["--maintenance", "/".join(format_time(START + edge) for edge in span)]
    arguments += ["-o", path / "report.json"]
    (path / "command").write_text(f"daq {shlex.join(map(str, arguments))}\n")
    # Forking would cost more than reading so few windows does.
    with patch("daq.reports.parallel.MAX_PROCESSES", 1):
        done = daq_here(*arguments, check=False)
    if done.returncode == 1 and done.stderr.startswith("daq: no link "):
        return None
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((path / "report.json").read_text())


def run_trial(path, world, damage=None):
    """Report on a pilot, clean or damaged, in a new folder."""
    path.mkdir(parents=True, exist_ok=True)
    at_the_station = damage and damage.spoiler not in (*AT_THE_COLLECTOR, "given maintenance")
    readings = run_station(world, damage) if at_the_station else run_clean_station(world)
    if damage and damage.spoiler in (*AT_THE_COLLECTOR, *GONE):
        source = send_to_collector(path, readings, damage)
    else:
        source = stored(path, readings, STATION)
    return judge(world, damage, report(path, world, source, damage))


def read_outcomes(found):
    """The link's outcome, and each parameter's. A rate has one by the radio and one by tests."""
    outcomes = {}
    for table in found["tables"].get("declared", ()):
        for row in table["rows"]:
            outcomes.setdefault(row["parameter"], set()).add(row["outcome"])
    worst_first = ("not_met", "undecided", "met")
    joined = {name: min(given, key=worst_first.index) for name, given in outcomes.items()}
    return joined | {OVERALL: found["verdict"]["outcome"]}


def judge(world, damage, found):
    """Compare the verdict on each parameter, and on the link, with the true one."""
    for_met, for_not_met = (find_truths(world, scope) for scope in find_scopes(world, damage))
    outcomes = read_outcomes(found) if found else {}
    story = [world.describe(), damage.describe() if damage else "clean"]
    story += [f"true {for_met}", f"found {outcomes}"]
    spoiler = damage.spoiler if damage else "clean"
    trial = Trial(world.seed, "link", world.equipment.name, spoiler, "\n".join(story))

    trial.undecided = outcomes.get(OVERALL, "undecided") == "undecided"
    if any(given == "met" and for_met[name] == "not_met" for name, given in outcomes.items()):
        trial.faults.append(FALSE_MET)
    if any(given == "not_met" and for_not_met[name] == "met" for name, given in outcomes.items()):
        trial.faults.append(FALSE_NOT_MET)
    if found and not _adds_up(world, damage, found):
        trial.faults.append("an account that does not add up")
    return trial


def _adds_up(world, damage, found):
    """Whether the account makes 100%, and the pilot's length where the report can know that."""
    rows = found["tables"]["account"][0]["rows"]
    if any(row["amount"] < 0 for row in rows):
        return False
    if abs(sum(row["percent"] for row in rows) - 100) > 1e-6:
        return False
    if damage and not world.has_range:
        return True
    return sum(row["amount"] for row in rows) == DURATION_S
