"""`daq reflect`. Every `daq --help` imports this, so the work is imported only to run."""

import ipaddress
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from daq.api import Command
from daq_probe.stamp import PORT

_BROADCAST = "255.255.255.255"


def _parse_own_address(text: str) -> str:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not an IPv4 or IPv6 address") from None
    if isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    if address.is_unspecified or address.is_multicast or str(address) == _BROADCAST:
        raise ArgumentTypeError(f"name one address of this machine; {text} stands for many")
    return str(address)


def _up_to(limit: int) -> Callable[[str], int]:
    """Return an argument type for the whole numbers from 1 to `limit`."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= limit):
            raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to {limit}")
        return int(text)

    return parse


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bind",
        type=_parse_own_address,
        required=True,
        metavar="ADDRESS",
        help="the one address of this machine to answer on",
    )
    parser.add_argument(
        "--port", type=_up_to(65535), default=PORT, help="the UDP port (default: %(default)s)"
    )
    parser.add_argument(
        "--max-rate",
        type=_up_to(10_000),
        default=500,
        metavar="N",
        help="replies a second to one address (default: %(default)s); ten times that to all",
    )
    parser.add_argument(
        "--stateful",
        action="store_true",
        help="number each sender's replies, so that it can tell which way a packet was lost",
    )


def _run(args: Namespace) -> int:
    from daq_probe.reflector import serve

    serve(args.bind, args.port, args.max_rate, stateful=args.stateful)
    return 0


REFLECT = Command("answer STAMP and TWAMP Light probes at a link's far end", _add_arguments, _run)
