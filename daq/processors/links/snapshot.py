"""All that the links remember, and its stored form."""

import base64
import json
import zlib
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from daq.processors.links.breaks import BreakWatch
from daq.processors.links.link import Link
from daq.processors.links.radios import RadioWatch
from daq.processors.links.timebase import Timebase
from daq.processors.links.timeline import FOREVER, STOPPED, Timeline
from daq.processors.saved_state import check_restored
from daq.util.errors import DaqError

VERSION = 1
"""The field names of every dataclass under `LinksState` are a stored format.

To rename or remove one, or to change its meaning, raise this and migrate the old state in `load`.
"""

MAX_DETAILED_LINKS = 50
"""Beyond this, links without a table leave their open window out, to spare the SD card."""


@dataclass
class LinksState:
    time: Timebase
    links: dict[str, Link] = field(default_factory=dict)
    radios: dict[str, RadioWatch] = field(default_factory=dict)
    simulated: list[str] = field(default_factory=list)
    """The devices whose latest reading was."""


def dump(state: LinksState) -> dict[str, Any]:
    """Deflated, since it is written every few seconds and repeats itself from link to link."""
    if len(state.links) > MAX_DETAILED_LINKS:
        links = {name: link if link.table else _lean(link) for name, link in state.links.items()}
        state = replace(state, links=links)
    text = _adapter().dump_json(state, exclude_defaults=True)
    return {"version": VERSION, "deflated": base64.b64encode(zlib.compress(text, 4)).decode()}


def load(snapshot: dict[str, Any]) -> LinksState:
    if snapshot["version"] > VERSION:
        raise DaqError(
            f"the links' saved state has version {snapshot['version']}, and this radiodaq reads"
            f" {VERSION}; baselines and open events start afresh unless you upgrade"
        )
    return _adapter().validate_json(_inflate(snapshot))


def check_loaded(snapshot: dict[str, Any], state: LinksState) -> None:
    """Raise PartlyRestoredError if the snapshot has keys that `load` passed over."""
    check_restored(json.loads(_inflate(snapshot)), _adapter().dump_python(state, mode="json"))


def _inflate(snapshot: dict[str, Any]) -> bytes:
    return zlib.decompress(base64.b64decode(snapshot["deflated"]))


def _lean(link: Link) -> Link:
    """A copy of a link without its open window, whose seconds a restart then takes as stopped."""
    return replace(
        link,
        ledger=link.ledger.without_tallies(),
        polls=Timeline(),
        awaited=Timeline([(link.ledger.closed, FOREVER, STOPPED)]),
        breaks=BreakWatch(interval_s=link.breaks.interval_s),
    )


@cache
def _adapter() -> TypeAdapter[LinksState]:
    return TypeAdapter(LinksState)
