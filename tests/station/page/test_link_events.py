# ruff: noqa: F811
"""A link's events, as the status page words them."""

import time

from playwright.sync_api import expect

from tests.browser import browser, page  # noqa: F401
from tests.processors.links.bench import START, Bench
from tests.processors.links.test_availability import PROBED, play
from tests.station.page.stage import Stage, line


def test_an_outage_that_borders_unknown_time_is_at_least_so_long(tmp_path, page):
    bench = Bench(PROBED, t=int(time.time() - START) - 600)
    play(bench, "." + "x" * 12 + "." * 20 + "x" * 10 + "?" * 5 + "." * 20)
    with Stage(tmp_path, ping=[line("event", **each) for each in bench.events()]) as stage:
        page.goto(stage.url)
        outages = page.locator("#events li", has_text="Outage")
        expect(outages).to_contain_text(["at least 10 s", "12 s"], timeout=60_000)
        expect(outages.last).not_to_contain_text("at least")
        expect(outages.first).not_to_contain_text("ended after", ignore_case=True)
        page.goto("about:blank")
