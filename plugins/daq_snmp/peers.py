"""The peers that a radio has had, so that one that vanishes is reported as down."""

from dataclasses import dataclass, field
from typing import Any

from daq.api import Bookmark, Device, DeviceError
from daq_snmp.profile import Link

MAX_DOWN = 256
_VERSION = 1


@dataclass(slots=True)
class _Known:
    named: bool
    path: str | None
    interface: str | None
    down_since_s: float | None = field(default=None, compare=False)


class Peers:
    """Of one family of radio at one address. It takes up the device's bookmark."""

    def __init__(self, radio: str, forget_after_s: float, device: Device) -> None:
        self.radio = radio
        self._forget_after_s = forget_after_s
        self._log = device.log
        self._known: dict[tuple[str, str], _Known] = {}
        self._changed = False
        saved = device.bookmark if isinstance(device.bookmark, dict) else {}
        if saved.get("v", _VERSION) != _VERSION:
            raise DeviceError("its list of peers was saved by a newer radiodaq; install that one")
        if saved.get("radio") == radio:
            self._known = {(peer, band): _Known(*rest) for peer, band, *rest in saved["peers"]}

    def differ_from(self, links: list[Link]) -> bool:
        """Whether a peer has come or gone since the last `update`."""
        up = {key for key, known in self._known.items() if known.down_since_s is None}
        return up != {(link.peer, link.band) for link in self._real(links) if link.fields["up"]}

    def update(self, links: list[Link], interfaces_up: set[str], now_s: float) -> list[Link]:
        """The links that are up, and then those known to be down."""
        links = self._real(links)
        up = [link for link in links if link.fields["up"]]
        bands = {band for _, band in self._known}
        for link in links:
            if link.fields["up"] or link.band not in bands:  # or down since before we came
                self._learn(link)
        present = {(link.peer, link.band) for link in up}
        unnamed = {link.band for link in up if not link.named}
        named = {link.band for link in up if link.named}
        down = []
        for (peer, band), known in list(self._known.items()):
            if (peer, band) in present:
                continue
            if known.down_since_s is None:
                known.down_since_s = now_s
            overdue = bool(up) and now_s - known.down_since_s > self._forget_after_s
            if overdue or (band in named and not known.named):
                self._forget((peer, band))
            # It may be the peer without a name, or be connected while its figures are stale.
            elif not (known.named and band in unnamed) and known.interface not in interfaces_up:
                fields = {"up": False, "path": known.path}
                down.append(Link(peer, band, known.named, False, fields))
        self._bound(len(present))
        return up + [link for link in down if (link.peer, link.band) in self._known]

    def bookmarks(self) -> list[Bookmark]:
        """One if the peers have changed since the last call, or else none."""
        if not self._changed:
            return []
        self._changed = False
        peers: Any = [[*key, k.named, k.path, k.interface] for key, k in self._known.items()]
        return [Bookmark({"v": _VERSION, "radio": self.radio, "peers": peers})]

    def _real(self, links: list[Link]) -> list[Link]:
        """A radio that has named its peers needs no stand-in for them."""
        stand_ins = [link for link in links if link.fallback and not link.named]
        if stand_ins and any(known.named for known in self._known.values()):
            return [link for link in links if link not in stand_ins]
        return links

    def _learn(self, link: Link) -> None:
        known = _Known(link.named, link.fields.get("path"), link.fields.get("interface"))
        self._changed |= self._known.get((link.peer, link.band)) != known
        self._known[link.peer, link.band] = known

    def _bound(self, up: int) -> None:
        if len(self._known) - up > MAX_DOWN:
            down = [
                (k.down_since_s, p) for p, k in self._known.items() if k.down_since_s is not None
            ]
            for _, key in sorted(down)[:-MAX_DOWN]:
                self._forget(key)

    def _forget(self, key: tuple[str, str]) -> None:
        del self._known[key]
        self._changed = True
        self._log.info("peer_forgotten", peer=key[0])
