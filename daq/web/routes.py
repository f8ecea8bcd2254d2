"""What is served at each path."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from aiohttp import web

from daq.config.web import WebSettings
from daq.web import access

if TYPE_CHECKING:
    from daq.runtime.daemon import Daemon


@asynccontextmanager
async def application(daemon: "Daemon", settings: WebSettings) -> AsyncIterator[web.Application]:
    """The page of this daemon."""

    async def healthz(request: web.Request) -> web.Response:
        problems = (await daemon.health()).problems
        return web.Response(status=503 if problems else 200, text="\n".join(problems or ["ok"]))

    app = web.Application(middlewares=[access.guard(settings, "Add ?token=TOKEN to the address.")])
    app.add_routes([web.get("/", healthz), web.get("/healthz", healthz)])
    yield app
