"""From polls to readings, the same live and from a recording."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.api import Data, Device, NotUnderstood, Radio, RadioLink
from daq_snmp.peers import Peers
from daq_snmp.poll import SYS_DESCR, SYS_OBJECT_ID, Poll, text_of
from daq_snmp.profile import Link, Profile
from daq_snmp.sections import Fields
from daq_snmp.settings import SnmpSettings

_HR_SYSTEM_UPTIME, _SYS_UPTIME = "1.3.6.1.2.1.25.1.1.0", "1.3.6.1.2.1.1.3.0"
_UPTIMES = ("vendor", _HR_SYSTEM_UPTIME, _SYS_UPTIME)
"""Best first: sysUpTime may be only the age of the SNMP agent."""
_CHANNEL = ("frequency_mhz", "channel_width_mhz")


@dataclass(slots=True)
class Survey:
    """What one poll says, before it is compared with earlier ones."""

    profile: Profile
    radio: Fields
    links: list[Link]
    uptime_from: int
    unreadable: set[str]


class Parser:
    """Of one device."""

    def __init__(self, profiles: Sequence[Profile], settings: SnmpSettings, device: Device) -> None:
        self._profiles = profiles
        self._settings = settings
        self._device = device
        self._peers: Peers | None = None
        self.start_over()

    def start_over(self) -> None:
        """The radio may have been swapped or upgraded. Its peers are kept if the family is."""
        self.profile: Profile | None = None
        self._uptime_from = len(_UPTIMES) - 1

    def survey(self, poll: Poll) -> Survey:
        """It changes nothing, so it can be tried on a poll that is not yet whole."""
        profile = self._recognise(poll)
        radio, links = profile.radio(poll), profile.links(poll)
        if not links and all(not value for name, value in radio.items() if name != "family"):
            raise NotUnderstood(f"it gives none of the values of the {profile.family} family")
        return Survey(profile, radio, links, self._add_uptime(poll, radio), poll.unreadable)

    def peers_changed(self, survey: Survey) -> bool:
        return self.peers(survey).differ_from(survey.links)

    def peers(self, survey: Survey) -> Peers:
        radio = f"{survey.profile.family} at {self._settings.host}"
        if self._peers is None or self._peers.radio != radio:
            self._peers = Peers(radio, self._settings.forget_after, self._device)
        return self._peers

    def readings(self, survey: Survey, now_s: float, interval_s: float | None) -> list[Data]:
        """The radio, and then each link."""
        self.profile, self._uptime_from = survey.profile, survey.uptime_from
        for oid in sorted(survey.unreadable):
            self._device.reject("value not understood", oid=oid)
        radio = survey.radio
        interfaces = radio["interfaces"] or ()
        interfaces_up = {each["name"] for each in interfaces if each.get("up") and "name" in each}
        links = self.peers(survey).update(survey.links, interfaces_up, now_s)
        up = [link for link in links if link.fields["up"]]
        _share_channel(radio, [link.fields for link in up])
        paths = {link.fields.get("path") for link in up}
        radio["active_path"] = next((path for path in ("main", "backup") if path in paths), None)
        radio.setdefault("peers", max(len(up), sum(each.get("peers", 0) for each in interfaces)))
        context = {"uptime_s": radio.get("uptime_s"), "interval_s": interval_s}
        return [
            Radio(**self._tidy(radio | context), links=len(links)),
            *(RadioLink(**self._tidy(link.fields | context), peer=link.peer) for link in links),
        ]

    def _recognise(self, poll: Poll) -> Profile:
        if self._settings.family:
            return self._profiles[0]
        if self.profile:
            if self.profile.matches(poll):
                return self.profile
            raise NotUnderstood(f"it no longer answers as one of the {self.profile.family} family")
        for profile in self._profiles:
            if profile.matches(poll):
                return profile
        said = [text_of(poll.get(oid) or "not given")[:80] for oid in (SYS_OBJECT_ID, SYS_DESCR)]
        raise NotUnderstood(
            f"no profile fits this device (sysObjectID {said[0]}, sysDescr {said[1]!r}); "
            "set `family` if it is one of those known, or add a file of your own to `profiles`"
        )

    def _add_uptime(self, poll: Poll, radio: Fields) -> int:
        """Never from a worse source than before, since the step would look like a reboot."""
        if "uptime_s" in radio:
            return 0
        for rank in range(1, self._uptime_from + 1):
            if isinstance(ticks := poll.get(_UPTIMES[rank]), int) and ticks >= 0:
                radio["uptime_s"] = ticks / 100
                return rank
        return self._uptime_from

    def _tidy(self, fields: Fields) -> Fields:
        for name in ("extra", "assumptions"):
            fields[name] = fields.get(name) or None
        if self._settings.max_bps and "counter_bits" in fields:
            fields["counter_max_bps"] = self._settings.max_bps
        return fields


def _share_channel(radio: Fields, links: list[Fields]) -> None:
    """Links take the radio's channel; a radio that gives none takes the one that all agree on."""
    if "frequency_mhz" in radio:
        for link in links:
            if "frequency_mhz" not in link and link.get("path") != "backup":
                _copy_channel(radio, link)
        return
    parts = [part for part in (*links, *(radio["interfaces"] or ())) if "frequency_mhz" in part]
    if len({tuple(map(part.get, _CHANNEL)) for part in parts}) == 1:
        _copy_channel(parts[0], radio)


def _copy_channel(source: Fields, target: Fields) -> None:
    target.update({name: source[name] for name in _CHANNEL if name in source})
    assumed = [text for text in source.get("assumptions", ()) if text.startswith(_CHANNEL)]
    target["assumptions"] += (text for text in assumed if text not in target["assumptions"])
