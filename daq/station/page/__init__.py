"""The status page. Only `keep_serving` is for the rest of the program."""

import asyncio
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from daq.config.web import WebSettings
from daq.station.page.watcher import PageWatcher
from daq.util import logs

if TYPE_CHECKING:
    from daq.station.daemon import Daemon


async def keep_serving(daemon: "Daemon", settings: WebSettings) -> None:
    """Serve the page until cancelled. If it fails, that is logged, and the measuring goes on."""
    log = logs.get_logger()
    if not find_spec("aiohttp"):
        log.error("web_unavailable", error="the status page needs the 'web' extra")
        return
    watcher = PageWatcher(daemon.clock)
    daemon.watchers.append(watcher)  # at once, so as not to miss the first polls
    try:
        # In a thread, since this import takes seconds on a small computer.
        await asyncio.to_thread(import_module, "aiohttp.web")
        from daq.station.page import routes
        from daq.web import server

        with routes.open_application(daemon, watcher, settings) as app:
            await server.serve(app, settings)
    except Exception:
        log.error("web_failed", exc_info=True)
        daemon.watchers.remove(watcher)
