"""From the readings of one point to each operator's estimates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from daq.history import Query
from daq.methods import uke
from daq.processors.cellular import combined
from daq.processors.cellular.observations import is_plmn
from daq.processors.cellular.point import estimate_each_second
from daq.readings import Reading
from daq.reports.account import Reason
from daq.reports.coverage.drive_data import Campaign
from daq.reports.coverage.gathering import Gatherer
from daq.reports.coverage.points import PointRule, PointSeries
from daq.reports.drive import Drive
from daq.reports.drive.doubts import DoubtSpan
from daq.reports.point.marks import Mark
from daq.reports.point.measurement import OperatorAtPoint, Point
from daq.util.errors import UsageError
from daq.util.units import format_duration

MAX_READINGS = 250_000
MAX_POINT_S = 3600
LONGEST_TEST_S = 3600
"""How far outside a point the readings of a download that covers it are looked for."""

_NAMELESS = "\0"
"""With a device's name, it stands for that device's cells of no known operator."""


class PointTooLongError(UsageError):
    """The range holds more time, or more readings, than one point may."""


def measure(drive: Drive, mark: Mark, device: str | None = None) -> Point | None:
    """The marked time, or else all of the drive. None if nothing was heard in it."""
    whole = drive
    if mark.start is not None:
        drive = replace(drive, query=Query(start=mark.start, end=mark.end))
    kinds = "cell", "no_service", "doubt", "position"
    found = list(islice(drive.readings(*kinds), MAX_READINGS + 1))
    positions = [reading for reading in found if reading.data.kind == "position"]
    own = [r for r in found if r.data.kind != "position" and device in (None, r.device)]
    heard = [reading for reading in own if reading.data.kind != "doubt"]
    if not heard:
        return None
    if len(found) > MAX_READINGS or heard[-1].at.time - heard[0].at.time > MAX_POINT_S:
        raise PointTooLongError(
            f"a point takes up to {format_duration(MAX_POINT_S)} and {MAX_READINGS:,} readings"
        )
    drive.collect_doubts(reading for reading in own if reading.data.kind == "doubt")
    whole.warnings += [warning for warning in drive.warnings if warning not in whole.warnings]
    operators = _estimate(drive, [*_find_downloads(drive, heard), *own])
    poor_fix = any(span.reason == Reason.POOR_FIX for span in drive.doubts)
    return Point(drive.station, mark, heard, positions, operators, poor_fix)


def _estimate(drive: Drive, readings: Sequence[Reading[Any]]) -> list[OperatorAtPoint]:
    """Estimate as for one point of an area, which has all of the readings in it."""
    settings = drive.config.uke
    # The requirement plays no part until the point is judged.
    gatherer = Gatherer(PointRule(uke.Obligation(mbps=0), settings), wanted=())
    for result in combined(estimate_each_second(readings, drive.config), settings.hold_s):
        gatherer.add(0, result, nameless=_NAMELESS + result.device)
    if not len(gatherer):
        return []

    campaign = Campaign(gatherer, [drive.doubts], settings.hold_s)
    campaign.add_spans(0, _find_silences(readings, campaign.paces[0].longest_s))
    operators = gatherer.operators()
    intervals = np.arange(len(campaign.timelines[0]))
    standing_still = np.zeros(len(intervals))
    weighed = campaign.weigh_evidence(operators, standing_still)
    found = []
    for operator, evidence in zip(operators, weighed, strict=True):
        assert isinstance(operator.series, PointSeries)
        measured = operator.series.measure(evidence, intervals)
        plmn = operator.network if is_plmn(operator.network) else None
        found.append(OperatorAtPoint(plmn, operator.name, measured))
    return sorted(found, key=lambda operator: (not operator.plmn, operator.plmn, operator.label))


def _find_silences(readings: Sequence[Reading[Any]], longest_s: float) -> Iterator[DoubtSpan]:
    """The times in which a scanner wrote nothing. It may have heard nothing in them.

    A pause after which it goes on to other channels is no such time.
    """
    last_heard: dict[object, float] = {}
    latest = -math.inf
    for reading in readings:
        data = reading.data
        if data.kind == "speed_test" or getattr(data, "role", "scan") != "scan":
            continue
        time = reading.at.time // 1
        if data.kind == "cell":
            channel = data.rat, data.arfcn, data.frequency_mhz
            resumes = channel in last_heard and latest - last_heard[channel] <= longest_s
            if resumes and time - latest > longest_s:
                yield DoubtSpan(Reason.NO_READINGS, latest + 1, time - 1, count=0)
            last_heard[channel] = time
        latest = time


def _find_downloads(drive: Drive, heard: Sequence[Reading[Any]]) -> list[Reading[Any]]:
    if all(getattr(reading.data, "role", "scan") == "scan" for reading in heard):
        return []
    around = Query(start=heard[0].at.time - LONGEST_TEST_S, end=heard[-1].at.time + LONGEST_TEST_S)
    tests = replace(drive, query=around).readings("speed_test")
    return [test for test in tests if test.data.loads and test.data.direction == "down"]
