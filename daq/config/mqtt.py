"""The `[mqtt]` table."""

import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq.api.ports.port import host_and_port
from daq.api.settings import FilePath, Seconds, Secret, Settings, Size

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


def _check_url(url: str) -> str:
    if "@" in url:
        raise ValueError("keep credentials out of the URL: use username and password_file")
    scheme = urlsplit(url).scheme
    if scheme not in DEFAULT_PORTS:
        raise ValueError("write it as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
    host_and_port(url, DEFAULT_PORTS[scheme])
    return url


def _check_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]+(/[A-Za-z0-9_.-]+)*", prefix):
        raise ValueError("use letters, digits, '-', '_' and '.', with '/' between levels")
    return prefix


def _split_urls(value: Any) -> Any:
    """Accept one URL, or several with commas between them, in place of a list."""
    return [url.strip() for url in value.split(",")] if isinstance(value, str) else value


class BrokerSettings(Settings):
    """How to reach a broker, for a station and a collector alike."""

    url: Annotated[
        list[Annotated[str, AfterValidator(_check_url)]],
        BeforeValidator(_split_urls),
        Field(min_length=1),
    ]
    """mqtt://HOST:PORT, or mqtts:// for TLS. With a list, the next is tried when one fails."""
    prefix: Annotated[str, AfterValidator(_check_prefix)] = "daq"
    """The first level, or levels, of every topic."""
    username: str | None = None
    password: Secret | None = None
    ca_file: FilePath | None = None
    """The certificates that the broker's is checked against, in place of the system's."""
    cert_file: FilePath | None = None
    """A client certificate, in PEM."""
    key_file: FilePath | None = None
    """Its key, if that is not in the same file."""
    key_password: Secret | None = None
    protocol: Annotated[Literal["5", "3.1.1"], BeforeValidator(str)] = "5"
    """With "5", a broker that lacks it is used with 3.1.1, and a warning."""
    keepalive: Annotated[int, Field(ge=1, le=65535)] = 60
    """Seconds."""
    ack_timeout: Seconds = 30
    """Seconds to wait for an acknowledgement before connecting anew."""

    @model_validator(mode="after")
    def _check_credentials(self) -> Self:
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        all_use_tls = all(url.startswith("mqtts:") for url in self.url)
        if (self.ca_file or self.cert_file) and not all_use_tls:
            raise ValueError("certificates are set, but mqtt:// has no TLS: write mqtts://")
        return self


class MqttSettings(BrokerSettings):
    """A station's uplink."""

    compress: bool = False
    """Publish to `readings/zlib` instead of `readings`."""
    batch_interval: Annotated[float, Field(ge=0, le=3600)] = 0
    """Seconds to gather readings into one message. 0 sends each commit at once."""
    daily_budget: Size | None = None
    """The most to send in a UTC day, such as "50 MB"."""
    max_message_size: Annotated[Size, Field(ge=512, le=4 * 1024 * 1024)] = Size(256 * 1024)
    """Before compression. A smaller limit that the broker announces is kept too."""
    latest: bool = False
    """Also retain each device's newest reading of each kind, for dashboards."""
    status_interval: Seconds = 60
    """Seconds between updates of the retained status."""
    backfill_rate: Annotated[float, Field(ge=0)] = 2000
    """The most readings a second to send again at a collector's request. 0 ignores requests."""
