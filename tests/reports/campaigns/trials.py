"""Runs the real commands on a campaign, and holds their verdicts against the truth."""

import json
import shlex
from dataclasses import dataclass, field

from benchmarks.tables import toml
from tests.backend.servers import deliver, opened
from tests.reports.campaigns import spoilers
from tests.support import daq_here, json_lines

STATION = "van"
FALSE_MET = "false met"
FALSE_NOT_MET = "false not_met"

_WITH_OUTCOMES = ("results", "operators", "table_8")
_NOTHING_FOUND = ("nothing to report", "no cell was measured")
_MESSAGE_READINGS = 200


class CampaignFolder:
    """A campaign's files, and the ways by which a report can come to its rows."""

    def __init__(self, path, campaign, rows=None):
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self.campaign = campaign
        self.export = path / "drive.csv"
        self.config = path / "daq.toml"
        self.lines = campaign.scanner.export(campaign.method, rows or campaign.rows)
        self.export.write_text("".join(self.lines), "utf-8")
        self.config.write_text(f'station = "{STATION}"\ndata_dir = "store"\n{self.settings}')
        for name, text in campaign.scope.files.values():
            (path / name).write_text(text)

    @property
    def settings(self):
        """The configuration, less the station and its folder."""
        campaign = self.campaign
        device = {"plugin": "scanner", "path": str(self.export), **campaign.scanner.settings}
        methods = {"uke": {"enabled": False}, "ctu": {"enabled": False}}
        methods[campaign.method] = {"land": campaign.land} if campaign.method == "ctu" else {}
        if campaign.names_operators:
            methods[campaign.method]["operators"] = [each.plmn for each in campaign.networks]
        return toml({"devices": {"scanner": device}, **methods})

    def list_arguments(self, *source):
        campaign = self.campaign
        arguments = ["report", campaign.report, *source]
        if campaign.report != "point":
            arguments += ["--method", campaign.method, "--percent", campaign.percent]
        if campaign.method == "ctu":
            arguments += ["--land", campaign.land]
        for option, (name, _) in campaign.scope.files.items():
            arguments += [option, self.path / name]
        return [*arguments, "-o", self.path / "report.json"]

    def report(self, *source):
        """The report's JSON, or None if the command finds nothing to report."""
        arguments = self.list_arguments(*source)
        (self.path / "command").write_text(f"daq {shlex.join(map(str, arguments))}\n")
        done = daq_here(*arguments, check=False)
        if done.returncode == 1 and any(words in done.stderr for words in _NOTHING_FOUND):
            return None
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads((self.path / "report.json").read_text())

    def report_from_file(self):
        return self.report(self.export, "-c", self.config)

    def report_from_collector(self, database):
        """A point is worked out from its cells, so it needs the operators' names once more."""
        campaign = self.campaign
        named = campaign.networks if campaign.report == "point" and campaign.names_operators else []
        return self.report("--db", database, *(f"--operator={each.plmn}" for each in named))

    def import_to_store(self):
        daq_here("import", "-c", self.config, "scanner", self.export)

    def send_to_collector(self, database, damage=None):
        """Deliver the store's readings as the station would."""
        readings = json_lines(daq_here("export", "-c", self.config).stdout)
        with opened(database) as db:
            for channel, payload in spoilers.list_messages(readings, damage):
                if channel != "readings":
                    deliver(db, payload, channel, STATION)
                    continue
                for first in range(0, len(payload), _MESSAGE_READINGS):
                    deliver(db, payload[first : first + _MESSAGE_READINGS], channel, STATION)


@dataclass
class Trial:
    """One report on one campaign."""

    seed: int
    report: str
    method: str
    spoiler: str
    story: str
    undecided: bool = False
    faults: list[str] = field(default_factory=list)

    def describe(self):
        return f"{', '.join(self.faults) or 'undecided'} in {self.story}"


def run_trial(path, campaign, damage=None):
    """Report on a campaign, clean or damaged, in a new folder."""
    if damage and damage.spoiler in spoilers.AT_THE_COLLECTOR:
        folder = CampaignFolder(path, campaign)
        folder.import_to_store()
        database = str(path / "collector.db")
        folder.send_to_collector(database, damage)
        found = folder.report_from_collector(database)
    else:
        rows = spoilers.spoil_rows(campaign, damage) if damage else None
        found = CampaignFolder(path, campaign, rows).report_from_file()
    return judge(campaign, damage, found)


def read_outcomes(found):
    """Each operator's outcome, by its PLMN."""
    table = next(found["tables"][key] for key in _WITH_OUTCOMES if key in found["tables"])
    return {row.get("plmn"): row["outcome"] for row in table[0]["rows"]}


def judge(campaign, damage, found):
    """Compare each operator's verdict, and the report's own, with the true one."""
    truths = dict(campaign.truths)
    truths["all"] = "not_met" if "not_met" in truths.values() else "met"
    outcomes = read_outcomes(found) | {"all": found["verdict"]["outcome"]} if found else {}
    story = [campaign.describe(), damage.describe() if damage else "clean", f"found {outcomes}"]
    spoiler = damage.spoiler if damage else "clean"
    trial = Trial(campaign.seed, campaign.report, campaign.method, spoiler, "\n".join(story))

    given = {outcomes.get(who, "undecided") for who in truths if outcomes.get(who) != truths[who]}
    trial.undecided = "undecided" in given
    if "met" in given:
        trial.faults.append(FALSE_MET)
    if "not_met" in given:
        trial.faults.append(FALSE_NOT_MET)
    if found and not _adds_up(campaign, found):
        trial.faults.append("an account that does not add up")
    return trial


def _adds_up(campaign, found):
    """Whether each operator's account makes 100%, and the size of the scope where that is known."""
    accounts = {}
    for row in found["tables"]["account"][0]["rows"]:
        accounts.setdefault(row["operator"], []).append(row)
    size = campaign.scope.size
    for rows in accounts.values():
        amount = sum(row["amount"] for row in rows)
        if amount and abs(sum(row["percent"] for row in rows) - 100) > 1e-6:
            return False
        # The grid's metres differ from those on the ground by up to 0.07%.
        if size is not None and abs(amount - size) > 0.002 * size:
            return False
    return True
