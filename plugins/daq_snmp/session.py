"""Requests to one agent, by gufo-snmp, with retries and with errors in a technician's words."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from ipaddress import ip_address
from typing import Any, TypeVar

from gufo import snmp
from gufo.snmp.aio import SnmpSession

from daq.api import NotUnderstood, Refused, Unreachable, explain
from daq_snmp.poll import SYS_OBJECT_ID, Raw, arcs_of
from daq_snmp.settings import SnmpSettings, Version

MAX_ROWS = 1024

_RESYNC_AFTER_S = 100
_TOO_BIG, _NO_SUCH_NAME = 1, 2
_STATUS_NAMES = {1: "tooBig", 5: "genErr", 6: "noAccess", 16: "authorizationError"}
_VERSIONS = {"1": snmp.SnmpVersion.v1, "2c": snmp.SnmpVersion.v2c, "3": snmp.SnmpVersion.v3}
_AUTH: dict[str, type[snmp.BaseAuthKey]] = {
    "md5": snmp.Md5Key,
    "sha1": snmp.Sha1Key,
    "sha224": snmp.Sha224Key,
    "sha256": snmp.Sha256Key,
    "sha384": snmp.Sha384Key,
    "sha512": snmp.Sha512Key,
}
_PRIVACY: dict[str, type[snmp.BasePrivKey]] = {
    "des": snmp.DesKey,
    "aes128": snmp.Aes128Key,
    "aes192": snmp.Aes192Key,
    "aes256": snmp.Aes256Key,
}

T = TypeVar("T")


class _Client(SnmpSession):
    """gufo-snmp, less three traps. It uses private names, so each has a test.

    An agent's error would pass for an empty answer or a table's end, and so for an outage.
    Some garbage makes it panic, with an exception that no `except Exception` catches.
    And each stray datagram would start its time-out again.
    """

    def __init__(self, address: str, version: Version, settings: SnmpSettings) -> None:
        community = settings.community.get_secret_value()
        user = _user(settings)
        super().__init__(address, settings.port, community, user=user, version=_VERSIONS[version])
        self.version = version
        self.wait_s = settings.timeout
        self.error = 0, 0
        """The last reply's error status and index. In version 3 they cannot be seen."""
        self.garbled = False
        self._walk: AsyncIterator[tuple[str, snmp.ValueType]] | None = None
        self._peeker = socket.socket(fileno=self._fd)
        self._loop = asyncio.get_running_loop()
        self._awaited: tuple[Callable[[], Any], asyncio.Future[Any]] | None = None
        self._watching = False

    def close(self) -> None:
        """The socket closes with its last reference, so no traceback may be left holding one."""
        self._loop.remove_reader(self._fd)
        self._peeker.detach()
        del self._sock, self._walk

    def start_walk(self, column: str, bulk: int) -> None:
        in_bulk = bulk and self.version != "1"
        self._walk = self.getbulk(column, bulk) if in_bulk else self.getnext(column)

    async def next_cell(self) -> tuple[str, snmp.ValueType] | None:
        return await anext(self._walk, None) if self._walk else None

    async def _recv(self, receiver: Callable[[], T]) -> T:
        reply: asyncio.Future[T] = self._loop.create_future()
        timer = self._loop.call_later(self.wait_s, _give_up, reply)
        self._awaited = receiver, reply
        if not self._watching:  # it stays watched between requests, which spares two system calls
            self._loop.add_reader(self._fd, self._receive)
            self._watching = True
        del receiver
        try:
            return await reply
        finally:
            timer.cancel()
            self._awaited = None
            del reply, timer

    def _receive(self) -> None:
        if not self._awaited:  # a stray datagram, which the next request will pass over
            self._loop.remove_reader(self._fd)
            self._watching = False
            return
        receiver, reply = self._awaited
        if reply.done():
            return
        try:
            if self.version != "3":
                self.error = _error_in(
                    self._peeker.recv(512, socket.MSG_PEEK | socket.MSG_DONTWAIT)
                )
            reply.set_result(receiver())
            self.garbled = False
        except BlockingIOError:
            return
        except (OSError, StopAsyncIteration, snmp.SnmpAuthError) as error:
            reply.set_exception(error.with_traceback(None))
        except BaseException as error:
            if not (isinstance(error, Exception) or type(error).__name__ == "PanicException"):
                raise
            self.garbled = True


def _give_up(reply: asyncio.Future[T]) -> None:
    if not reply.done():
        reply.set_exception(TimeoutError())


def _error_in(message: bytes) -> tuple[int, int]:
    """The error status and index of a v1 or v2c reply."""
    position, contents = 0, []
    with suppress(IndexError):
        # The message, its version and community, the PDU, its request id, status and index.
        for enter in (True, False, False, True, False, False, False):
            size, position = message[position + 1], position + 2
            if extent := size & 0x7F if size & 0x80 else 0:
                size = int.from_bytes(message[position : position + extent])
                position += extent
            if not enter:
                contents.append(message[position : position + size])
                position += size
        return int.from_bytes(contents[3]), int.from_bytes(contents[4])
    return 0, 0


def _user(settings: SnmpSettings) -> snmp.User | None:
    if not settings.user:
        return None
    auth = privacy = None
    if password := settings.auth_password:
        auth = _AUTH[settings.auth_protocol](password.get_secret_value().encode())
    if password := settings.privacy_password:
        privacy = _PRIVACY[settings.privacy_protocol](password.get_secret_value().encode())
    return snmp.User(settings.user, auth_key=auth, priv_key=privacy)


class Session:
    """One request at a time, on one socket."""

    def __init__(self, client: _Client, settings: SnmpSettings) -> None:
        self.version = client.version
        self.max_oids = settings.max_oids
        self.resent = 0
        self._client = client
        self._settings = settings
        self._asked_at = time.monotonic()

    async def get(self, oids: list[str]) -> dict[str, Raw]:
        """Those of these values that the agent has."""
        oids = list(oids)
        while oids:
            # One value that is always there shows up an error that cannot be seen.
            asked = [*oids, SYS_OBJECT_ID] if self.version == "3" else oids
            values = await self._ask(partial(self._client.get_many, asked))
            status, index = self._client.error
            if self.version == "3" and not values:
                status = _TOO_BIG
            if not status:
                return {oid: value for oid, value in values.items() if value is not None}
            if status == _NO_SUCH_NAME and (0 < index <= len(oids) or len(oids) == 1):
                del oids[min(index, len(oids)) - 1]
            elif status in (_TOO_BIG, _NO_SUCH_NAME) and len(oids) > 1:
                half = (len(oids) + 1) // 2
                if status == _TOO_BIG:
                    self.max_oids = min(self.max_oids, half)
                return await self.get(oids[:half]) | await self.get(oids[half:])
            else:
                raise self._failed(oids[min(max(index, 1), len(oids)) - 1])
        return {}

    async def walk(self, column: str, bulk: int) -> dict[str, Raw]:
        """A column's values by index, `bulk` rows at a time where the version allows."""
        client, cells, last = self._client, dict[str, Raw](), list[int]()
        client.start_walk(column, min(bulk, self.max_oids))
        while cell := await self._ask(client.next_cell):
            index = cell[0][len(column) + 1 :]
            if not index or (arcs := arcs_of(index)) <= last:
                raise NotUnderstood(f"the agent's OIDs do not increase at {cell[0]}; upgrade it")
            if len(cells) == MAX_ROWS:
                raise NotUnderstood(f"the table at {column} has over {MAX_ROWS} rows, the limit")
            cells[index], last = b"" if cell[1] is None else cell[1], arcs
        if client.error[0] not in (0, _NO_SUCH_NAME):
            raise self._failed(column)
        return cells

    async def _ask(self, request: Callable[[], Awaitable[T]]) -> T:
        refused = False
        for _ in range(self._settings.retries + 1):
            try:
                await self._keep_time()
                return await request()
            except OSError:
                refused = False
            except snmp.SnmpAuthError:
                refused = True
            self.resent += 1
        raise (
            _refusal(self._settings) if refused else _silence(self._settings, self._client.garbled)
        )

    async def _keep_time(self) -> None:
        """A version 3 agent refuses a message whose idea of its clock is 150 s out."""
        if self.version == "3":
            if (now := time.monotonic()) - self._asked_at > _RESYNC_AFTER_S:
                await self._client.refresh()
            self._asked_at = now

    def _failed(self, oid: str) -> NotUnderstood:
        status = self._client.error[0]
        what = _STATUS_NAMES.get(status, f"error {status}" if status else "an error")
        return NotUnderstood(f"the agent answered {oid} with {what}; check its SNMP access rules")


@asynccontextmanager
async def open_session(settings: SnmpSettings) -> AsyncIterator[Session]:
    """In the best version that the agent answers."""
    addresses = await _resolve(settings.host)
    try:
        client = await _negotiate(addresses, settings)
    except snmp.SnmpError as error:
        raise Unreachable(f"cannot reach {settings.host}: {error}; check the network") from None
    client.wait_s = settings.timeout
    try:
        yield Session(client, settings)
    finally:
        client.close()


async def _resolve(host: str) -> list[str]:
    """IPv4 first: few radios listen on IPv6, even where their name has such an address."""
    with suppress(ValueError):
        if "%" not in host:
            return [str(ip_address(host))]
    try:
        found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_DGRAM)
    except OSError as error:
        raise Unreachable(f"cannot look up {host}: {explain(error)}; check `host`") from None
    first = {family: address for family, *_, address in reversed(found)}
    return [
        f"{address[0]}%{address[3]}" if len(address) == 4 and address[3] else str(address[0])
        for _, address in sorted(first.items())
    ]


async def _negotiate(addresses: list[str], settings: SnmpSettings) -> _Client:
    chosen: Version | None = "3" if settings.user else settings.version
    versions: list[Version] = [chosen] if chosen else ["2c", "1"]
    waits = [settings.timeout] * (settings.retries + 1)
    if not chosen:  # a radio that has only version 1 ignores 2c, so do not wait long for it
        waits.insert(0, settings.timeout / 4)
    for wait_s in waits:
        for address in addresses:
            for version in versions:
                if client := await _greet(address, version, wait_s, settings):
                    if version == "1" and not chosen:
                        return await _upgraded(client, address, wait_s, settings)
                    return client
    raise _silence(settings, garbled=False)


async def _upgraded(
    client: _Client, address: str, wait_s: float, settings: SnmpSettings
) -> _Client:
    """One lost packet must not leave us in version 1, where most agents hide 64-bit counters."""
    try:
        better = await _greet(address, "2c", wait_s, settings)
    except BaseException:
        client.close()
        raise
    if better:
        client.close()
    return better or client


async def _greet(
    address: str, version: Version, wait_s: float, settings: SnmpSettings
) -> _Client | None:
    """A client that the agent has answered."""
    try:
        client = _Client(address, version, settings)
    except OSError as error:
        raise Unreachable(f"cannot reach {address}: {explain(error)}; check the network") from None
    client.wait_s = wait_s
    try:
        await client.refresh()
        await client.get_many([SYS_OBJECT_ID])
    except BaseException as error:
        client.close()
        if isinstance(error, snmp.SnmpAuthError):
            raise _refusal(settings) from None
        if not isinstance(error, OSError):
            raise
        if client.garbled:
            raise _silence(settings, garbled=True) from None
        return None
    return client


def _silence(settings: SnmpSettings, garbled: bool) -> Unreachable | NotUnderstood:
    where = f"{settings.host} port {settings.port}"
    if garbled:
        return NotUnderstood(f"the replies from {where} are not valid SNMP; check `port`")
    secret = "user, passwords and protocols" if settings.user else "community"
    return Unreachable(
        f"no reply from {where}; check the radio's power and address, that SNMP is on, "
        f"and the {secret}"
    )


def _refusal(settings: SnmpSettings) -> Refused:
    return Refused(
        f"{settings.host} refuses the SNMPv3 user; check `user`, the passwords and the protocols"
    )
