"""What must hold for every campaign. `python -m benchmarks.verdicts` tries many more of them."""

import random
from itertools import count

import pytest

from tests.backend.servers import Postgres
from tests.harness import Station
from tests.reports.campaigns import spoilers
from tests.reports.campaigns.generator import KINDS, generate
from tests.reports.campaigns.trials import STATION, CampaignFolder, judge, run_trial
from tests.reports.campaigns.truth import bound_point_mbps
from tests.support import daq_here, json_lines, wait_for

ROUTE_BY_UKE = KINDS.index(("route", "uke", "track"))
ROUTE_BY_CTU = KINDS.index(("route", "ctu", "line"))
AREA_BY_UKE = KINDS.index(("area", "uke", "track"))
AREA_BY_CTU = KINDS.index(("area", "ctu", "area"))
POINT = KINDS.index(("point", "uke", "point"))

_MOST_ROWS = 800


def generate_small(kind):
    """The campaigns of one of `KINDS` that are quick to report on, in the order of their seeds."""
    campaigns = map(generate, count(kind, len(KINDS)))
    return (campaign for campaign in campaigns if len(campaign.rows) <= _MOST_ROWS)


def find_campaign(kind, verdict):
    """The first small one in which some operator has this true verdict."""
    return next(each for each in generate_small(kind) if verdict in each.truths.values())


def assert_right(trial, *, decided=False):
    assert not trial.faults, trial.describe()
    assert not (decided and trial.undecided), trial.describe()


@pytest.mark.parametrize("verdict", ["met", "not_met"])
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=["-".join(kind) for kind in KINDS])
def test_a_clean_campaign_gets_its_true_verdict(tmp_path, kind, verdict):
    assert_right(run_trial(tmp_path, find_campaign(kind, verdict)), decided=True)


@pytest.mark.parametrize("spoiler", spoilers.SPOILERS)
@pytest.mark.parametrize("verdict", ["met", "not_met"])
def test_spoiled_evidence_never_turns_a_verdict(tmp_path, spoiler, verdict):
    """A failure is spoiled from end to end, since that is the damage which could hide it."""
    # Each spoiler takes its turn with another kind of drive.
    kind = (spoilers.SPOILERS.index(spoiler) + 5 * (verdict == "met")) % POINT
    for campaign in generate_small(kind):
        damage = spoilers.draw_damage(campaign, spoiler)
        if not damage or verdict not in campaign.truths.values():
            continue
        if verdict == "met" or spoiler == "unsent" or damage.part == "over the failure":
            break
    assert_right(run_trial(tmp_path, campaign, damage))


@pytest.mark.parametrize(
    ("seed", "spoiler"),
    [
        pytest.param(89, None, id="a hole leaves seconds without a row"),
        pytest.param(81, None, id="the first square has only the first round"),
        pytest.param(3, "stale fix", id="a short stale fix lies over a hole"),
        pytest.param(661, "frozen values", id="values freeze near the bottom of the scale"),
        pytest.param(180, "garbled rows", id="garbled rows make the cycle seem longer"),
        pytest.param(174, None, id="a drive begins with empty sweeps"),
        pytest.param(62, "garbled rows", id="held values pass where rows are garbled"),
    ],
)
def test_a_hard_campaign_gets_no_wrong_verdict(tmp_path, seed, spoiler):
    """A change to the generator gives these seeds other campaigns, so choose them anew then."""
    campaign = generate(seed)
    damage = spoilers.draw_damage(campaign, spoiler) if spoiler else None
    assert_right(run_trial(tmp_path, campaign, damage), decided=not spoiler)


@pytest.mark.parametrize("kind", [ROUTE_BY_UKE, ROUTE_BY_CTU, AREA_BY_UKE, AREA_BY_CTU, POINT])
def test_every_way_to_the_rows_gives_the_same_tables(tmp_path, kind):
    campaign = find_campaign(kind, "not_met")
    rows = spoilers.spoil_rows(campaign, spoilers.draw_damage(campaign, "garbled levels"))
    folder = CampaignFolder(tmp_path, campaign, rows)
    expected = read_tables(folder.report_from_file())

    folder.import_to_store()
    assert read_tables(folder.report("-c", folder.config)) == expected
    if kind != POINT:  # which is always worked out from the cells
        assert read_tables(folder.report("-c", folder.config, "--recompute")) == expected

    database = str(tmp_path / "collector.db")
    folder.send_to_collector(database)
    assert read_tables(folder.report_from_collector(database)) == expected

    header, *lines = folder.lines
    random.Random(1).shuffle(lines)
    folder.export.write_text("".join([header, *lines]))
    assert read_tables(folder.report_from_file()) == expected


def read_tables(found):
    """Less the station's name, which a file does not have."""

    def strip(value):
        if isinstance(value, dict):
            return {key: strip(inner) for key, inner in value.items() if key != "station"}
        return [strip(inner) for inner in value] if isinstance(value, list) else value

    return strip(found["tables"])


def test_a_followed_file_gives_the_same_tables(tmp_path):
    campaign = find_campaign(ROUTE_BY_UKE, "not_met")
    rows = spoilers.spoil_rows(campaign, spoilers.draw_damage(campaign, "garbled levels"))
    folder = CampaignFolder(tmp_path, campaign, rows)
    expected = folder.report_from_file()
    folder.import_to_store()
    imported = json_lines(daq_here("export", "-c", folder.config).stdout)
    cells = sum(reading["kind"] == "cell" for reading in imported)

    with Station(tmp_path / "live", folder.settings, STATION) as station:
        wait_for(lambda: len(station.stored("cell")) == cells, "all cells")
        assert station.stop() == 0
    assert folder.report("-c", station.config)["tables"] == expected["tables"]


def test_postgresql_knows_of_the_same_gaps_as_sqlite(tmp_path):
    campaign = find_campaign(ROUTE_BY_UKE, "not_met")
    folder = CampaignFolder(tmp_path, campaign)
    folder.import_to_store()
    with Postgres("fsync=off") as postgres:
        for spoiler in ("lost", "conflicting"):
            damage = spoilers.draw_damage(campaign, spoiler)
            found = []
            for database in (str(tmp_path / f"{spoiler}.db"), postgres.new_database()):
                folder.send_to_collector(database, damage)
                found.append(folder.report_from_collector(database))
            assert found[0]["tables"] == found[1]["tables"]
            assert "not_delivered" in str(found[1]["tables"]["account"])
            assert_right(judge(campaign, damage, found[1]))


@pytest.mark.parametrize("number", range(3))
def test_a_standing_vehicle_has_one_figure_as_a_point_and_as_an_area(tmp_path, number):
    campaign = generate(POINT + number * len(KINDS))
    # The middle of a square, so that the drift of the GPS stays within it.
    shift = 50 - campaign.journey.xy[0] % 100
    campaign.journey.xy += shift
    campaign.rows = campaign.scanner.scan(
        random.Random(number), campaign.journey, campaign.networks
    )
    folder = CampaignFolder(tmp_path, campaign)
    as_point = folder.report_from_file()["tables"]["results"][0]["rows"]
    campaign.report = "area"
    as_area = [table["rows"] for table in folder.report_from_file()["tables"]["squares"]]

    for network, point, (square,) in zip(campaign.networks, as_point, as_area, strict=True):
        least_mbps, greatest_mbps = bound_point_mbps(network, campaign.journey)
        assert least_mbps <= point["passive_mbps"] <= greatest_mbps
        assert square["passive_mbps"] == point["passive_mbps"]
