"""Link QoS: from radios' polls, probes and speed tests to `link_qos` windows and events.

    processor   takes readings in, and hands results on
    network     sorts readings to links, and asks those to report whose turn it is
    timebase    counts seconds that never step, and labels them with UTC
    radios      one radio's polls: its peers, reboots, channel and licence
    link        one link: joins its sources, second by second
    probes, signal, service   what a link learns from probes, from its signal, and of its promises
    timeline    what one source says about each second
    ledger      gives each second its verdict and its one window
    window      the tallies of a window
    episodes    events with a start and an end

All state is in plain dataclasses, which are the snapshot's format: see `snapshot.VERSION`.
"""

from typing import Any

from daq.api import Processor
from daq.config.station import Config
from daq.processors.links.processor import LinkProcessor, LinkProcessorSettings


def processors(config: Config) -> dict[str, Processor[Any]]:
    """These processors by name, in their order."""
    return {"links": LinkProcessor(LinkProcessorSettings(links=config.links, qos=config.qos))}
