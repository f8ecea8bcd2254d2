"""Stores with chosen readings in them, and the reports made from those."""

import json

from daq.readings import Instant
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.store import Store
from tests.support import daq_here


def stored(folder, readings, station="roof"):
    with Store(folder / "store", station, 10**9, lambda: Instant(0, 0, "ntp")) as store:
        store.commit(Commit([PendingReading.of(reading) for reading in readings]))
    return folder / "store"


def report(kind, folder, *options):
    """Its JSON."""
    daq_here("report", kind, *options, "-o", folder / "report.json")
    return json.loads((folder / "report.json").read_text())


def refusal(kind, folder, *options):
    """The exit status and message of a call that must write nothing."""
    done = daq_here("report", kind, *options, "-o", folder / "refused", check=False)
    assert not list(folder.glob("refused*"))
    return done.returncode, done.stderr


def rows(report, key, index=0):
    return report["tables"][key][index]["rows"]


def total(report, key, index=0):
    return report["tables"][key][index]["total"]


def said(report):
    """All of its verdict, as one text."""
    verdict = report["verdict"]
    return " ".join([verdict["headline"], *verdict["details"], *verdict["warnings"]])
