"""What measures a link, in words for its report."""

from daq.config.links import LinkSettings
from daq.methods.qos import MAX_SETUP_TEXTS
from daq.processors.links.radios import Paths, RadioPoll
from daq.readings.probe import Probe, SpeedTest

REPEAT_S = 3600
"""The description comes again this often, so that a report on any range finds it."""
MAX_TEXT_CHARS = 200


class Setup:
    """The latest description of each of a link's sources. A restart learns it again."""

    __slots__ = ("_facts", "_told_in")

    def __init__(self) -> None:
        self._facts: dict[tuple[str, str], tuple[object, ...]] = {}
        """The values that describe a source, by its kind and its name."""
        self._told_in: int | None = None
        """The hour in which the description was last given, unless it has changed since."""

    def note_poll(self, poll: RadioPoll, paths: Paths) -> None:
        if radio := poll.radio:
            self._note("radio", "", (radio.model or radio.family,))
            self._note("firmware", "", (radio.firmware,))
        if row := paths.main or paths.backup:
            self._note("peer_name", "", (row.peer_name,))

    def note_probe(self, stream: str, probe: Probe) -> None:
        facts = (probe.method, probe.target, probe.interval_s, probe.size_bytes, probe.dscp)
        self._note("probes", stream, facts)

    def note_test(self, device: str, test: SpeedTest) -> None:
        if test.status != "running":
            facts = (test.protocol, test.target, test.streams)
            self._note("speed_tests", device, facts)

    def tell(self, start: int, table: LinkSettings) -> dict[str, list[str]] | None:
        """Return the description for a window that starts at this UTC second, if it is due."""
        if self._told_in == start // REPEAT_S:
            return None
        self._told_in = start // REPEAT_S
        texts: dict[str, list[str]] = {}
        if table.site:
            texts["site"] = [table.site]
        if table.speed_tests:
            texts["speed_test_devices"] = table.speed_tests[:MAX_SETUP_TEXTS]
        for (kind, _), facts in self._facts.items():
            texts.setdefault(kind, []).append(_describe(kind, facts)[:MAX_TEXT_CHARS])
        return texts or None

    def _note(self, kind: str, name: str, facts: tuple[object, ...]) -> None:
        known = self._facts.get((kind, name))
        if known == facts or facts[0] is None:
            return
        if known or sum(other == kind for other, _ in self._facts) < MAX_SETUP_TEXTS:
            self._facts[kind, name] = facts
            self._told_in = None


def _describe(kind: str, facts: tuple[object, ...]) -> str:
    if kind == "probes":
        method, target, interval_s, size_bytes, dscp = facts
        text = f"{str(method).upper()} to {target}, every {interval_s:g} s"
        if size_bytes:
            text += f", {size_bytes} bytes"
        if dscp:
            text += f", DSCP {dscp}"
        return text
    if kind == "speed_tests":
        protocol, server, streams = facts
        text = f"{str(protocol).upper()} with the server {server}"
        return f"{text}, {streams} streams" if streams else text
    return str(facts[0])
