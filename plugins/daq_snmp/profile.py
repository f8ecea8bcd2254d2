"""A family of radios, compiled once and shared by every device of that family."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from daq.api import (
    NotUnderstood,
    Radio,
    RadioInterface,
    RadioLink,
    UsageError,
    explain,
    read_toml,
    validate,
)
from daq_snmp.language import ProfileTable
from daq_snmp.poll import SYS_OBJECT_ID, Poll, Row, text_of
from daq_snmp.sections import Fields, Section
from daq_snmp.values import Compiler, WrongKey

BUILT_IN = ("ltu", "af60", "airfiber", "airmax", "cnwave", "epmp", "mikrotik")
"""In the order in which they are tried."""


@dataclass(slots=True)
class Link:
    """A peer that the radio lists."""

    peer: str
    band: str
    """Tells a radio's two links to one peer apart."""
    named: bool
    """False if the radio gave the peer no name, so that `peer` is made up."""
    fallback: bool
    fields: Fields


class Profile:
    """Reads polls. It keeps no state."""

    def __init__(self, table: ProfileTable) -> None:
        self.family, self.bulk = table.family, table.bulk
        self._object_ids = tuple(f"{oid}." for oid in table.match.object_ids)
        self._probe = table.match.probe
        compiler = Compiler(table.define)
        self._radio = Section(table.radio, Radio, "radio", compiler)
        self._interfaces = [
            Section(each, RadioInterface, f"interfaces.{n}", compiler)
            for n, each in enumerate(table.interfaces)
        ]
        self._links = [
            (Section(each, RadioLink, f"links.{n}", compiler), each.band, each.fallback)
            for n, each in enumerate(table.links)
        ]

    def matches(self, poll: Poll) -> bool:
        object_id = f"{text_of(poll.get(SYS_OBJECT_ID))}."
        if self._object_ids and not object_id.startswith(self._object_ids):
            return False
        return self._probe is None or poll.get(self._probe) is not None

    def radio(self, poll: Poll) -> Fields:
        fields = self._radio.read(Row(poll))
        interfaces = [each.read(row) for each in self._interfaces for row in each.rows(poll)]
        for interface in interfaces:
            fields["assumptions"] += (
                text for text in interface.pop("assumptions") if text not in fields["assumptions"]
            )
            interface["extra"] = interface["extra"] or None
        return fields | {"family": self.family, "interfaces": interfaces or None}

    def links(self, poll: Poll) -> list[Link]:
        """A peer that several sections list is given once. The first to give a field wins."""
        links: dict[tuple[str, str], Link] = {}
        for section, band, fallback in self._links:
            if fallback and links:
                continue
            for row in section.rows(poll):
                fields = section.read(row)
                if "up" in section.names and "up" not in fields:
                    raise NotUnderstood("the radio did not say whether its link is up")
                name = fields.pop("peer", None)
                peer = name or f"peer-{row.id[1]}".removesuffix("-")
                link = Link(peer, band, bool(name), fallback, {"up": True} | fields)
                if (earlier := links.setdefault((peer, band), link)) is not link:
                    _merge(earlier.fields, link.fields)
        return list(links.values())


def _merge(fields: Fields, later: Fields) -> None:
    added = later.keys() - fields.keys()
    fields.update({name: later[name] for name in added}, extra=later["extra"] | fields["extra"])
    fields["assumptions"] += (
        text for text in later["assumptions"] if added & {*text.partition(":")[0].split(", ")}
    )


def built_in() -> list[Profile]:
    return [_compiled(Path(__file__).with_name("profiles") / f"{name}.toml") for name in BUILT_IN]


def load(paths: Sequence[Path]) -> tuple[Profile, ...]:
    """The profiles in these files and folders. Raises UsageError."""
    profiles = []
    for path in paths:
        try:
            files = sorted(path.glob("[!.]*.toml")) if path.is_dir() else [path]
            profiles += [_compiled(file, file.stat().st_mtime_ns) for file in files]
        except OSError as error:
            raise UsageError(f"cannot read {explain(error)}") from None
        if not files:
            raise UsageError(f"{path} holds no profile; their names end in .toml")
    return tuple(profiles)


@lru_cache(maxsize=256)
def _compiled(path: Path, _changed_ns: int = 0) -> Profile:
    try:
        return Profile(validate(ProfileTable, read_toml(path), origin=str(path)))
    except WrongKey as error:
        raise UsageError(f"{path}: {error}") from None
