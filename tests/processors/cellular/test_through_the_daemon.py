"""The methods behind the real plugins, the store and the broker."""

import asyncio
import csv
import math
import time
from collections import defaultdict
from contextlib import AsyncExitStack
from datetime import UTC, datetime

import pytest

from daq.api.simulation import Scene
from daq_gps.simulator import GpsSimulator
from daq_modem.simulator import ModemSimulator
from tests.harness import Mosquitto, Station, Subscriber
from tests.processors.cellular.drive import vectors
from tests.support import captures, daq_here, json_lines, until

ROMES_HEADER = "Date;Time;UTC;Latitude;Longitude;EARFCN;Frequency;PCI;MCC;MNC;BW;SINR;RSRP;RSRQ\n"


class ExampleModem(ModemSimulator):
    """A modem on the third carrier of UKE's examples: 2100 MHz, 15 MHz wide, -111 dBm, CQI 7."""

    def _poll_answers(self, at):
        serving = '"NOCONN","LTE","FDD",260,02,1A2B01,101,300,1,4,4,2A,-111,-10,-80,15,7,100,-'
        return {
            'AT+QENG="servingcell"': f'+QENG: "servingcell",{serving}',
            'AT+QNWCFG="lte_csi"': '+QNWCFG: "lte_csi",11,2,7,0',
        }


def romes_sweep(at):
    """The examples' LTE carriers, with no position: that has to come from the GPS."""
    stamp = datetime.fromtimestamp(at, UTC).strftime("%d.%m.%Y;%H:%M:%S.%f")[:-3]
    carriers = ((6300, 806, 10, -100), (1300, 1815, 15, -104), (300, 2140, 15, -111))
    return "".join(
        f"{stamp};;;;{arfcn};{mhz}000000;7;260;1;{width};10;{rsrp};-10\n"
        for arfcn, mhz, width, rsrp in carriers
    )


async def test_positioned_results_from_a_modem_and_a_growing_file_reach_the_broker(tmp_path):
    scene = Scene(time.time())
    export = tmp_path / "drive.csv"
    export.write_text(ROMES_HEADER)

    async def grow():
        while True:
            with export.open("a") as file:
                file.write(romes_sweep(time.time()))
            await asyncio.sleep(0.5)

    async with AsyncExitStack() as stack:
        for simulator in (GpsSimulator, ExampleModem):
            await stack.enter_async_context(simulator(scene, tmp_path).serve())
        broker = stack.enter_context(Mosquitto(tmp_path))
        subscriber = stack.enter_context(Subscriber(broker))
        config = f"""
            mqtt.url = "{broker.url}"
            devices.gps = {{plugin = "gps", port = "{tmp_path}/gps"}}
            devices.modem = {{plugin = "modem", port = "{tmp_path}/modem"}}
            devices.scanner = {{plugin = "scanner", path = "{export}", timezone = "UTC"}}
        """
        await asyncio.to_thread(stack.enter_context, Station(tmp_path, config))
        stack.callback(asyncio.create_task(grow()).cancel)

        def positioned():
            found = {
                (r["device"], r["data"]["plmn"], r["data"].get("method")): r
                for r in subscriber.readings("throughput_estimate")
                + subscriber.readings("coverage")
                if "lat" in r
            }
            return len(found) == 5 and found

        found = await until(positioned, "positioned results")

    outcomes = {
        k: r["data"].get("throughput_mbps") or r["data"]["verdict"] for k, r in found.items()
    }
    assert outcomes == {
        ("scanner", "26001", "passive"): 82 + 108 + 80,
        ("scanner", "26001", None): "covered",
        ("modem", "26002", "passive"): 80,
        ("modem", "26002", "active"): pytest.approx(81.915, abs=0.006),
        ("modem", "26002", None): "covered",
    }
    for reading in found.values():
        then = scene.position(datetime.fromisoformat(reading["time"]).timestamp())
        assert (reading["lat"], reading["lon"]) == pytest.approx(then, abs=0.0005)


async def test_the_worked_examples_through_the_daemon(tmp_path):
    export = tmp_path / "point.csv"
    export.write_text(
        "time,rat,role,plmn,arfcn,rsrp_dbm,cqi\n"
        "2026-03-01T10:15:02Z,lte,pcc,26001,6300,-100,9\n"
        "2026-03-01T10:15:02Z,lte,scc,26001,1300,-104,8\n"
        "2026-03-01T10:15:02Z,lte,scc,26001,300,-111,7\n"
        "2026-03-01T10:15:02Z,nr,pscell,26001,519000,-119,4\n"
    )
    columns = ", ".join(f'{n} = "{n}"' for n in export.read_text().split()[0].split(","))
    config = f"""
        devices.log = {{plugin = "scanner", path = "{export}", columns = {{{columns}}}}}
        band_plan = [
            {{band = 20, bandwidth_mhz = 10, layers = 2}},
            {{band = 3, bandwidth_mhz = 15, layers = 2}},
            {{band = 1, bandwidth_mhz = 15, layers = 2}},
            {{frequency_mhz = 2595, bandwidth_mhz = 40, dl_slot_ratio = 0.8, layers = 2}},
        ]
    """
    with Station(tmp_path, config) as station:
        await until(lambda: len(station.stored("cell")) == 4, "the cells")
        assert station.stop() == 0
    totals = [r["data"]["throughput_mbps"] for r in station.stored("throughput_estimate")]
    assert totals == [360, 354.13]


def imported(tmp_path, name, config, *options):
    """A recording's derived readings, by kind."""
    path = tmp_path / "van.toml"
    path.write_text(f'station = "van"\ndata_dir = "data"\n{config}')
    daq_here("import", "-c", path, "scanner", captures("scanner") / name, *options)
    by_kind = defaultdict(list)
    for reading in json_lines(daq_here("export", "-c", path).stdout):
        by_kind[reading["kind"]].append(reading)
    return by_kind


def test_the_slovak_drive_agrees_with_separate_arithmetic(tmp_path):
    name = "romes-lte-slovakia-zones.csv"
    found = imported(tmp_path, name, "[uke]\nhold_s = 5\nhold_m = 1000", "--set=timezone=UTC")
    with (captures("scanner") / name).open(encoding="latin-1") as file:
        rows = sorted(csv.DictReader(file, delimiter=";"), key=lambda row: row["Time"])
    table = {int(row["rsrp_dbm"]): row for row in vectors("uke-table1-rsrp-lte-and-nr-fdd")}

    def by_hand(mnc, second):
        """The latest row of each FDD carrier within the hold, less the weaker of overlaps."""
        end = datetime.strptime(second + "Z", "%H:%M:%S%z")
        latest = {}
        for row in rows:
            age = (end - datetime.strptime(row["Time"] + "Z", "%H:%M:%S.%f%z")).total_seconds()
            if row["MNC"] == mnc and -1 < age <= 5 and int(row["EARFCN"]) < 36000:
                latest[row["EARFCN"]] = row
        mbps = {}
        for channel, row in latest.items():
            width = float(row["MIB dl_Bandwidth(MHz)"] or row["BW"])
            level = min(math.floor(float(row["RSRP"])), -80)
            mbps[channel] = int(table[level][f"mbps_{width:g}mhz"]) if level >= -128 else 0
        pairs = (("1275", "1300"), ("1850", "1875"))
        return sum(mbps.values()) - sum(min(mbps.get(a, 0), mbps.get(b, 0)) for a, b in pairs)

    totals = {
        (r["data"].get("plmn"), r["time"][11:19]): r["data"].get("throughput_mbps")
        for r in found["throughput_estimate"]
        if "lat" in r
    }
    assert {plmn for (plmn, _), mbps in totals.items() if mbps} == {"23101", "23103", "23106"}
    for mnc, second in (("1", "08:21:26"), ("3", "08:22:33"), ("6", "08:23:30")):
        assert totals[f"2310{mnc}", second] == by_hand(mnc, second) > 0


def test_ctus_own_motorway_data_is_judged_without_a_band(tmp_path):
    name = "ctu-motorway-d0.csv"
    found = imported(tmp_path, name, '[ctu]\nrats = ["lte"]', "--set=date=2018-01-01")
    verdicts = {(r["time"][11:19], r["data"]["operator"]): r["data"] for r in found["coverage"]}
    with (captures("scanner") / name).open(encoding="latin-1") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    assert len(verdicts) == 3 * len(rows)
    for row in rows:
        for operator in ("T-Mobile", "O2", "Vodafone"):
            rsrp, sinr = (
                float(row[f"{operator} LTE - {what}"].replace(",", "."))
                for what in ("RSRP", "SINR")
            )
            expected = "covered" if rsrp >= -118 and sinr >= -5 else "not_covered"
            assert verdicts[row["time"], operator]["verdict"] == expected
