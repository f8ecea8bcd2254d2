"""Link QoS: from radios' polls, probes and speed tests to `link_qos` windows and events.

    processor    takes readings in, and hands results on
    network      sorts readings to links, and asks those to report whose turn it is
    timebase     counts seconds that never step, and labels them with UTC
    radios       one radio's polls: its peers, reboots, channel and licence
    link         one link: its state, and how it takes in samples
    probes, speed_tests, rates, signal   each kind of sample into a window's tallies
    customer     the customer's traffic, which marks probes and tests
    breaks       outages between two polls
    setup        what measures a link, in words
    timeline     what one source says about each second
    seconds      joins the sources, second by second
    losses       tells an outage from packet loss
    service      outages, and service below the declared
    accumulator  gives each second its verdict and its one window
    window       the tallies of a window
    closing      moves a link on, and makes its readings
    episodes     events with a start and an end
    snapshot     the saved state

All state is in plain dataclasses, which are the snapshot's format: see `snapshot.VERSION`.
"""

from typing import Any

from daq.api import Processor
from daq.config.station import Config
from daq.processors.links.processor import LinkProcessor, LinkProcessorSettings


def processors(config: Config) -> dict[str, Processor[Any]]:
    """These processors by name, in their order."""
    return {"links": LinkProcessor(LinkProcessorSettings(links=config.links, qos=config.qos))}
