"""From the readings of one point to each operator's estimates."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from statistics import fmean, median
from typing import Any

from daq.config.station import Config
from daq.history import Query
from daq.processors.cellular import combined, estimate_point, method_processor
from daq.processors.cellular.band_plan import tuning_of
from daq.readings import Reading
from daq.readings.cellular import Cell
from daq.reports.drive import Drive
from daq.reports.point.marks import Mark
from daq.reports.point.measurement import Operator, Point, Readings
from daq.util.errors import UsageError
from daq.util.units import format_duration

MAX_READINGS = 250_000
MAX_POINT_S = 3600
SELDOM = 0.1
"""Of the rows of the cell that its device heard most often, of the same technology."""
LONGEST_TEST_S = 3600
"""How far outside a point the readings of a download that covers it are looked for."""


class TooLong(UsageError):
    """The range holds more time, or more readings, than one point may."""


def measure(drive: Drive, mark: Mark, device: str | None = None) -> Point | None:
    """The marked time, or else all of the drive. None if nothing was heard in it."""
    if mark.start is not None:
        drive = replace(drive, query=Query(start=mark.start, end=mark.end))
    found = list(islice(drive.readings("cell", "no_service", "position"), MAX_READINGS + 1))
    positions = [each for each in found if each.data.kind == "position"]
    heard = [r for r in found if r.data.kind != "position" and device in (None, r.device)]
    if not heard:
        return None
    if len(found) > MAX_READINGS or heard[-1].at.time - heard[0].at.time > MAX_POINT_S:
        raise TooLong(
            f"a point takes up to {format_duration(MAX_POINT_S)} and {MAX_READINGS:,} readings"
        )
    tests = _tests(drive, heard)
    operators = _operators(_estimates(heard, tests, drive.config), heard, tests)
    if len(steady := _often_heard(heard)) < len(heard):
        _note_steady(operators, _estimates(steady, tests, drive.config))
    _note_service(operators, heard, drive.config)
    return Point(drive.station, mark, heard, positions, operators)


def _estimates(heard: Readings, tests: Readings, config: Config) -> Iterator[Reading[Any]]:
    results = estimate_point([*tests, *heard], config)
    return combined(replace(result, at=heard[0].at) for result in results)


def _often_heard(heard: Readings) -> Readings:
    """The method takes the strongest cell's mean, even if that is the mean of one stray row."""

    def cell_of(reading: Reading[Cell]) -> tuple[Any, ...]:
        cell = reading.data
        return reading.device, cell.rat, tuning_of(cell), cell.pci, cell.beam

    rows = Counter(cell_of(each) for each in heard if each.data.kind == "cell")
    most = {cell[:2]: count for cell, count in reversed(rows.most_common())}
    seldom = {cell for cell, count in rows.items() if count < SELDOM * most[cell[:2]]}
    return [each for each in heard if each.data.kind != "cell" or cell_of(each) not in seldom]


def _note_steady(operators: list[Operator], results: Iterator[Reading[Any]]) -> None:
    sums = {r.data.network: r.data.throughput_mbps for r in results if r.data.method == "passive"}
    for operator in operators:
        if passive := operator.passive:
            steady_mbps = sums.get(passive.network) or 0
            if steady_mbps < (passive.throughput_mbps or 0):
                operator.steady_mbps = steady_mbps


def _note_service(operators: list[Operator], heard: Readings, config: Config) -> None:
    """The method's means are of what was heard, and so hide the time in which nothing was."""
    results = method_processor("uke", config).in_order(heard)
    served = defaultdict(list)
    for result in combined(results, config.uke.hold_s):
        if result.data.method == "passive":
            served[result.data.network].append(not result.data.no_service)
    for operator in operators:
        if seconds := served[operator.plmn or operator.name]:
            operator.served = fmean(seconds)


def _tests(drive: Drive, heard: Readings) -> Readings:
    if all(getattr(reading.data, "role", "scan") == "scan" for reading in heard):
        return []
    start, end = heard[0].at.time - LONGEST_TEST_S, heard[-1].at.time + LONGEST_TEST_S
    tests = replace(drive, query=Query(start=start, end=end)).readings("speed_test")
    return [each for each in tests if each.data.loads and each.data.direction == "down"]


def _operators(results: Iterator[Reading[Any]], heard: Readings, tests: Readings) -> list[Operator]:
    found: dict[Any, Operator] = {}
    for result in results:
        data = result.data
        key = data.network or (result.device,)
        operator = found.setdefault(key, Operator(data.plmn, data.operator))
        if data.method == "passive":
            operator.passive = data
            continue
        polls = [r for r in heard if r.device == result.device and r.data.plmn in (data.plmn, None)]
        loads = _loads(tests, result.device) if data.under_load else [(-math.inf, math.inf)]
        operator.active, operator.active_s = data, _sampled_s(polls, loads)
    return sorted(found.values(), key=lambda each: (not each.plmn, each.plmn, each.label))


def _loads(tests: Readings, modem: str) -> list[tuple[float, float]]:
    """A test that is announced and never heard of again is taken to run to its deadline."""
    running: dict[str, tuple[float, float]] = {}
    ended = []
    for reading in tests:
        test, time = reading.data, reading.at.time
        if test.loads != modem:
            continue
        announced = running.pop(reading.device, None)
        if test.status == "running":
            running[reading.device] = time, time + (test.deadline_s or test.duration_s or 0)
        elif test.status == "measured":
            ended.append((announced[0] if announced else time - (test.duration_s or 0), time))
    return [*ended, *running.values()]


def _sampled_s(polls: Readings, loads: list[tuple[float, float]]) -> float:
    """Of the carrier sampled longest. Each sample stands for the usual time between two."""
    times = defaultdict(list)
    for reading in polls:
        cell, time = reading.data, reading.at.time
        if getattr(cell, "cqi", None) is not None and any(a <= time < b for a, b in loads):
            times[cell.rat, cell.band, cell.arfcn, cell.frequency_mhz].append(time)
    seconds = [0.0]
    for some in times.values():
        if steps := [after - before for before, after in pairwise(some)]:
            usual = median(steps)
            seconds.append(min(usual * len(some), some[-1] - some[0] + usual))
    return round(max(seconds))
