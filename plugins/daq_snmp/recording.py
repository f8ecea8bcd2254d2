"""Recordings: `.snmprec`, the output of `snmpwalk -On`, and our own.

Ours is snmprec with each poll between the comments `#poll TIME INTERVAL` and `#end`.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from typing import BinaryIO

from daq.api import LineFramer, NotUnderstood, format_time, parse_time
from daq_snmp.poll import Raw, arcs_of

MAX_VALUES = 500_000
"""In one walk or poll."""
MAX_VALUE_BYTES = 64 * 1024

_OID = rb"((?:[0-2]|iso)(?:\.\d{1,10}){1,127})"
_SNMPREC = re.compile(rb"\.?" + _OID + rb"\|(\d+)(x?)(:[^|]*)?\|(.*)")
_SNMPWALK = re.compile(rb"\.?" + _OID + rb" = (?:Wrong Type \([^)]*\): )?(?:([\w -]+): ?)?(.*)")
_SYMBOLIC = re.compile(rb"[\w-]+::\w+[.\w]* = ")
_HEX = re.compile(rb"(?:[0-9A-F]{2} ?)+")
_CLOSED = re.compile(rb'"((?:[^"\\]|\\.)*)"\s*', re.DOTALL)
_WALK_NUMBER = re.compile(rb"(?:[\w-]*\((-?\d{1,20})\).*|(-?\d{1,20}(?:\.\d{1,20})?)(?: \D*)?)")
_NO_VALUE = (b"No Such ", b"No more variables", b"NULL")
_NUMBERS = {b"2", b"65", b"66", b"67", b"70"}
_WALK_NUMBERS = {b"INTEGER", b"Counter32", b"Counter64", b"Gauge32", b"Timeticks", b"UInteger32"}

Reject = Callable[..., None]


@dataclass
class Walk:
    """The values of one poll."""

    time: float | None = None
    interval_s: float | None = None
    values: dict[str, Raw] = field(default_factory=dict)


def write_poll(time: float, interval_s: float, values: Mapping[str, Raw]) -> bytes:
    """Only the values are written: never the address, community, user or passwords."""
    lines = [f"{oid}|{_typed(values[oid])}\n" for oid in sorted(values, key=arcs_of)]
    return f"#poll {format_time(time)} {interval_s:g}\n{''.join(lines)}#end\n".encode()


def _typed(value: Raw) -> str:
    if isinstance(value, bytes):
        plain = re.fullmatch(rb"([!-~]([ -~]*[!-~])?)?", value)
        return f"4|{value.decode()}" if plain else f"4x|{value.hex()}"
    if isinstance(value, str):
        return f"{64 if value.count('.') == 3 else 6}|{value}"
    if isinstance(value, float):
        return f"4|{value}"
    return f"{70 if value >= 2**31 else 2}|{value:d}"


def read_polls(recording: BinaryIO, reject: Reject) -> Iterator[Walk]:
    """Raises NotUnderstood. A timed poll that is cut short or damaged is skipped whole."""
    walk: Walk | None = Walk()
    for line in _entries(LineFramer(reject).lines_in(recording)):
        if line.startswith(b"#poll "):
            if walk and walk.time is not None:
                reject("poll is cut short")
            walk = _start(line, reject)
        elif walk is None:
            reject("line outside a poll")
        elif line.rstrip() == b"#end" and walk.time is not None:
            yield walk
            walk = None
        elif not line.startswith(b"#") and not _add(line, walk.values):
            reject("line not understood", text=repr(line[:60]))
            if walk.time is not None:  # the lost value may be a peer's row
                walk = None
    if walk and walk.time is not None:
        reject("poll is cut short")
    elif walk and walk.values:
        yield walk
    elif walk:
        raise NotUnderstood(
            "it holds no SNMP values; give a .snmprec file or `snmpwalk -On` output"
        )


def _start(line: bytes, reject: Reject) -> Walk | None:
    try:
        _, time, interval = line.decode().split()
        if 0 < float(interval) < 1e9:
            return Walk(parse_time(time), float(interval))
    except (ValueError, OverflowError):
        pass
    reject("line not understood", text=repr(line[:60]))
    return None


def _entries(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Lines, with those joined that snmpwalk spreads a long value over."""
    held = b""
    for line in lines:
        bare = line.strip()
        if held and len(held) < MAX_VALUE_BYTES and _continues(held, bare):
            held += b"\n" + line
            continue
        if held:
            yield held
        held = bare if _SNMPWALK.fullmatch(bare) else b""
        if bare and not held:
            yield line.lstrip()
    if held:
        yield held


def _continues(entry: bytes, line: bytes) -> bool:
    value = entry.partition(b" = ")[2]
    if value.startswith(b"Hex-STRING:"):
        return bool(_HEX.fullmatch(line))
    text = value.removeprefix(b"STRING: ")
    return text.startswith(b'"') and not _CLOSED.fullmatch(text) and not _SNMPWALK.fullmatch(line)


def _add(entry: bytes, values: dict[str, Raw]) -> bool:
    first, newline, rest = entry.partition(b"\n")
    try:
        if found := _SNMPREC.fullmatch(entry):
            value = None if found[4] else _snmprec_value(found[2], bool(found[3]), found[5])
        elif found := _SNMPWALK.fullmatch(first):
            value = _snmpwalk_value(found[2], found[3] + newline + rest)
        elif _SYMBOLIC.match(entry):
            raise NotUnderstood("its OIDs are names, not numbers; run snmpwalk again with -On")
        else:
            return entry.startswith(b"End of MIB")
    except ValueError:
        return False
    if value is None:
        return True
    oid = _numeric(found[1])
    if values.setdefault(oid, value) != value:
        raise NotUnderstood(f"it has two values for {oid}; put each walk in a file of its own")
    if len(values) > MAX_VALUES:
        raise NotUnderstood(f"it has over {MAX_VALUES:,} values in one walk, the limit")
    return True


def _snmprec_value(kind: bytes, in_hex: bool, text: bytes) -> Raw | None:
    data = bytes.fromhex(text.decode()) if in_hex else text
    if kind in _NUMBERS:
        if not re.fullmatch(rb"\s*-?\d{1,20}\s*", data):
            raise ValueError(data)
        return int(data)
    if kind == b"64":
        return str(IPv4Address(data if in_hex else data.decode().strip()))
    if kind == b"6":
        return _numeric(data)
    return data if kind == b"4" else None


def _snmpwalk_value(kind: bytes | None, text: bytes) -> Raw | None:
    if kind in _WALK_NUMBERS or (kind is None and text.isdigit()):
        if not (found := _WALK_NUMBER.fullmatch(text)):
            raise ValueError(text)
        if b"." in (digits := found[1] or found[2]):
            raise NotUnderstood("a MIB has rescaled its numbers; run snmpwalk again with -On -m ''")
        return int(digits)
    if kind == b"Hex-STRING":
        return bytes.fromhex(text.decode())
    if kind in (b"OID", b"IpAddress"):
        return _numeric(text)
    if kind not in (None, b"STRING") or (kind is None and text.startswith(_NO_VALUE)):
        return None
    if quoted := _CLOSED.fullmatch(text):
        return re.sub(rb'\\(["\\])', rb"\1", quoted[1])
    if kind is None or text.startswith(b'"'):
        raise ValueError(text)
    return text


def _numeric(oid: bytes) -> str:
    return oid.decode().strip().removeprefix(".").replace("iso", "1", 1)
