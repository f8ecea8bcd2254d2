"""A result is simulated if any of its inputs is."""

import json
from typing import ClassVar

import pytest

from daq.api import Instant, Processor, Reading, Settings
from daq.pipeline.chain import Chain
from daq.testing import process
from tests.devices import Count

NOW = Instant(1e9, 0, "ntp")
FAKE = Reading("fake", Count(n=1), NOW, simulated=True)
REAL = Reading("real", Count(n=10), NOW)


class Doubling(Processor):
    kinds = (Count.kind,)

    def process(self, reading):
        yield reading.derive(Count(n=2 * reading.data.n))


class Totalling(Doubling):
    total = 0

    def process(self, reading):
        self.total += reading.data.n
        yield reading.derive(Count(n=self.total))

    def flush(self, now):
        yield Reading("all", Count(n=self.total), now)

    def snapshot(self):
        return self.total

    def restore(self, snapshot):
        self.total = snapshot


class Sharing(Doubling):
    seen: ClassVar[list] = []

    def process(self, reading):
        self.seen.append(reading.data.n)
        yield reading.derive(Count(n=sum(self.seen)))


class Pairing(Doubling):
    marks_simulated = True
    last = REAL

    def process(self, reading):
        yield reading.derive(Count(n=reading.data.n + self.last.data.n), self.last)
        self.last = reading


def marks(chain, *readings):
    return [derived.simulated for reading in readings for derived in chain.process([reading])[1:]]


def restart(chain, *, simulating):
    saved = {name: json.loads(text) for name, text in chain.snapshots(every=True).items()}
    return Chain({"p": Totalling(Settings())}, saved, simulating=simulating)


@pytest.mark.parametrize(
    ("processor", "expected"),
    [
        (Doubling, [False, True, False, False]),
        (Totalling, [False, True, True, True]),
        (Sharing, [False, True, True, True]),
        (Pairing, [False, True, True, False]),
    ],
)
def test_only_results_that_may_rest_on_a_simulated_reading_are_marked(processor, expected):
    readings = [REAL, FAKE, REAL, REAL]
    assert marks(Chain({"p": processor(Settings())}), *readings) == expected
    assert [derived.simulated for derived in process(processor, readings)][:4] == expected


def test_the_mark_lasts_as_long_as_the_state():
    chain = Chain({"p": Totalling(Settings())})
    chain.process([FAKE])
    assert [derived.simulated for derived in chain.flush(NOW)] == [True]
    assert marks(restart(chain, simulating=True), REAL) == [True]

    all_real = restart(chain, simulating=False)
    _, total = all_real.process([REAL])
    assert (total.data.n, total.simulated) == (10, False)
    assert "simulated" in all_real.warnings()[0]
    assert marks(restart(all_real, simulating=True), REAL) == [False]

    chain.replace({"p": Totalling(Settings())}, NOW, simulating=False)
    assert marks(chain, REAL) == [False]
