"""Cells as devices give them, and the processors driven as the daemon drives them."""

import csv

from daq.api import Cell, Instant, NoService, Reading, SpeedTest, validate
from daq.config.station import Config
from daq.processors import cellular
from tests.support import ROOT

T0 = 1_772_360_100
METRE = 1 / 111_195  # of latitude, in degrees


def vectors(name):
    with (ROOT / "tests/methods/vectors" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def configured(**tables):
    return validate(Config, {"station": "van", **tables}, origin="test")


def at(second):
    return Instant(T0 + second, second, "device")


def reading(device, data, second, north_m=None, simulated=False):
    place = (None, None) if north_m is None else (52 + north_m * METRE, 21)
    return Reading(device, data, at(second), *place, simulated)


def scan(second, arfcn=6300, rsrp=-100, north_m=None, device="scanner", simulated=False, **fields):
    usual = {"rat": "lte", "role": "scan", "plmn": "26001", "pci": 1, "bandwidth_mhz": 10}
    cell = Cell(arfcn=arfcn, rsrp_dbm=rsrp, **usual | fields)
    return reading(device, cell, second, north_m, simulated)


def poll(second, arfcn=6300, rsrp=-100, role="pcc", device="modem", **fields):
    fields = {"plmn": "26001" if role == "pcc" else None} | fields
    return scan(second, arfcn, rsrp, device=device, role=role, **fields)


def nothing(second, source="scan", **fields):
    device = "scanner" if source == "scan" else "modem"
    return reading(device, NoService(source=source, **fields), second)


def download(second, status, **fields):
    usual = {"target": "server", "protocol": "udp", "direction": "down", "loads": "modem"}
    return reading("probe", SpeedTest(status=status, **usual | fields), second)


def processor(name, **tables):
    return cellular.processors(configured(**tables))[name]


def feed(processor, readings):
    return [out for r in readings if r.data.kind in processor.kinds for out in processor.process(r)]


def results(name, readings, **tables):
    method = processor(name, **tables)
    return [*feed(method, readings), *method.flush(at(0))]


def estimates(readings, method="passive", **tables):
    return [r.data for r in results("uke", readings, **tables) if r.data.method == method]


def verdicts(readings, **tables):
    return [r.data for r in results("ctu", readings, **tables)]


def timeline(name, readings, plmn="26001", **tables):
    """One operator's results, by second."""
    found = [r for r in results(name, readings, **tables) if r.data.plmn == plmn]
    by_second = {r.at.time - T0: r.data for r in found}
    assert len(by_second) == len(found), "an interval was reported twice"
    return by_second
