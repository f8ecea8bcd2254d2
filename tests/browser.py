"""Headless Chromium. A test module takes the fixtures with

from tests.browser import browser, page  # noqa: F401

Playwright's own event loop runs while they live, so such a module has no `async` tests.
"""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.support import program

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program("chromium"))
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """Fails the test on a console error, a dialog, or a request that leaves the file or loopback.

    Such a request is stopped before it is sent. A test that expects a problem takes it out of
    `page.problems`.
    """
    context = browser.new_context(viewport=DESKTOP)
    page = context.new_page()
    page.set_default_timeout(60_000)
    problems = []
    page.problems = problems

    def screen(route):
        request = route.request
        url = urlsplit(request.url)
        opened_file = url.scheme == "file" and request.is_navigation_request()
        if opened_file or url.hostname in ("127.0.0.1", "::1", "localhost"):
            route.continue_()
        else:
            problems.append(f"request for {request.url}")
            route.abort()

    def note_console_error(line):
        if line.type == "error":
            problems.append(line.text)

    def dismiss_dialog(dialog):
        problems.append(dialog.message)
        dialog.dismiss()

    context.route("**/*", screen)
    page.on("console", note_console_error)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", dismiss_dialog)
    yield page
    context.close()
    assert not problems


def fits(page):
    """Whether the page is no wider than its window."""
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def images_load(page):
    """Whether the page has images, and all of them could be decoded."""
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    return bool(widths) and all(widths)
