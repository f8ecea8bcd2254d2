"""Choosing a broker from the list, and a version of MQTT that it speaks."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from daq.api.ports.port import host_and_port
from daq.config import tls
from daq.config.mqtt import DEFAULT_PORTS, BrokerSettings
from daq.mqtt.connection import (
    BrokerError,
    Connection,
    ConnectionDroppedError,
    OldProtocol,
    Session,
)
from daq.util.logs import get_logger


class Brokers:
    """Stays with a broker while it works, and goes on to the next when it fails."""

    def __init__(self, settings: BrokerSettings) -> None:
        self._settings = settings
        self._index = 0
        self._spoke_5: dict[str, bool] = {}

    @property
    def url(self) -> str:
        """The one in use, or the next to be tried."""
        return self._settings.url[self._index]

    @asynccontextmanager
    async def connect(self, session: Session) -> AsyncIterator[Connection]:
        """One attempt. A BrokerError, also from within the block, comes out naming the broker.

        Leaving the block drops the connection; call `Connection.close` for a clean end.
        """
        try:
            connection = await self._negotiate(session)
            try:
                yield connection
            finally:
                connection.abort()
        except BrokerError as error:
            failed, self._index = self.url, (self._index + 1) % len(self._settings.url)
            raise type(error)(f"{failed}: {error}") from None

    async def _negotiate(self, session: Session) -> Connection:
        if self._settings.protocol != "5":
            return await self._open(session, version_5=False)
        try:
            connection = await self._open(session, version_5=True)
        except (OldProtocol, ConnectionDroppedError) as error:
            # Some old brokers just hang up. So does one that is restarting, which must not lead
            # to a version in which a refused publish looks accepted.
            if isinstance(error, ConnectionDroppedError) and self._spoke_5.get(self.url):
                raise
            connection = await self._open(session, version_5=False)
            if self._spoke_5.get(self.url) is not False:
                hint = "this broker lacks MQTT 5, and cannot tell of a publish that it refuses"
                get_logger().warning("mqtt_3_1_1", broker=self.url, hint=hint)
        self._spoke_5[self.url] = connection.version_5
        return connection

    async def _open(self, session: Session, *, version_5: bool) -> Connection:
        scheme = urlsplit(self.url).scheme
        context = tls.make_context(self._settings) if scheme == "mqtts" else None
        address = host_and_port(self.url, DEFAULT_PORTS[scheme])
        connection = Connection(address, self._settings, session, context, version_5=version_5)
        try:
            await connection.open()
        except BaseException:
            connection.abort()
            raise
        return connection
