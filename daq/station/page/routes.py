"""What is served at each path. Nothing here changes the station."""

import asyncio
import gzip
from collections.abc import Awaitable, Callable, Hashable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic_core import to_json

from daq.config.web import WebSettings
from daq.history import History
from daq.history.station import StationHistory
from daq.station.page import charts, metrics, status
from daq.station.page.latest import StationSnapshot
from daq.station.page.trails import read_trails, render_trails
from daq.station.page.watcher import PageWatcher
from daq.util import logs
from daq.util.errors import DaqError, explain
from daq.web import access
from daq.web.throttle import ThrottledWorker

if TYPE_CHECKING:
    from daq.station.daemon import Daemon

HEALTH_DEADLINE_S = 5

_CONTENT_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}

T = TypeVar("T")


@contextmanager
def open_application(
    daemon: "Daemon", watcher: PageWatcher, settings: WebSettings
) -> Iterator[web.Application]:
    """Make the web application of a daemon's page. Its threads last as long as the block."""
    static = _read_static_files()
    check_access = access.make_middleware(settings, form=static.pop("token.html"))
    app = web.Application(middlewares=[_finish_response, check_access])
    for name, text in static.items():
        path = "/" if name == "index.html" else f"/{name}"
        _, _, extension = name.rpartition(".")
        app.router.add_get(path, partial(_serve_file, text, _CONTENT_TYPES[extension]))
    with closing(_PageHandlers(daemon, watcher)) as handlers:
        app.router.add_get("/healthz", handlers.healthz)
        app.router.add_get("/metrics", handlers.metrics)
        app.router.add_get("/data/status", handlers.status)
        app.router.add_get("/data/charts", handlers.charts)
        app.router.add_get("/data/events", handlers.events)
        app.router.add_get("/data/track", handlers.track)
        yield app


def _read_static_files() -> dict[str, str]:
    """Return the text of the shared static files and of this page's own, by name."""
    texts = {}
    for package in ("daq.web", "daq.station.page"):
        for file in (files(package) / "static").iterdir():
            if file.name.endswith(tuple(_CONTENT_TYPES)):
                texts[file.name] = file.read_text("utf-8")
    return texts


async def _serve_file(text: str, content_type: str, request: web.Request) -> web.Response:
    return web.Response(text=text, content_type=content_type)


@web.middleware
async def _finish_response(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Turn errors into responses. Give every response the same headers, and end its connection."""
    try:
        response = await handler(request)
    except web.HTTPException as refusal:
        response = web.Response(status=refusal.status, text=refusal.text)
    except DaqError as error:
        response = web.Response(status=503, text=f"{logs.scrub(str(error))}\n")
    except Exception as error:
        logs.get_logger().error("web_request_failed", path=request.path, error=explain(error))
        response = web.Response(status=500, text="the page failed; see the daemon's log\n")
    response.headers.update(access.HEADERS)
    response.force_close()
    return response


class _PageHandlers:
    """The handlers of the paths whose answers must be worked out.

    The present state has a worker of its own, so that a long chart never holds up the live signal.
    """

    def __init__(self, daemon: "Daemon", watcher: PageWatcher) -> None:
        self._daemon = daemon
        self._latest = watcher.latest
        self._trails = watcher.trails
        self._stored_trails_read = False
        self._live_worker = ThrottledWorker("web present")
        self._store_worker = ThrottledWorker("web past")

    def close(self) -> None:
        self._live_worker.close()
        self._store_worker.close()

    async def healthz(self, request: web.Request) -> web.Response:
        make_body = partial(self._make_live_body, _render_problems, compress=False)
        problems = await self._live_worker.answer("healthz", make_body)
        if problems:
            return web.Response(status=503, text=problems.decode())
        return web.Response(text="ok\n")

    async def metrics(self, request: web.Request) -> web.Response:
        make_body = partial(self._make_live_body, metrics.render_metrics)
        return await _reply(request, self._live_worker, "metrics", make_body, metrics.CONTENT_TYPE)

    async def status(self, request: web.Request) -> web.Response:
        make_body = partial(self._make_live_body, status.render_status)
        return await _reply(request, self._live_worker, "status", make_body)

    async def charts(self, request: web.Request) -> web.Response:
        link = request.query.get("link") or None
        span = request.query.get("span")
        spans = [str(span_s) for span_s in charts.SPANS_S]
        if span not in spans:
            raise web.HTTPBadRequest(text=f"span is one of {', '.join(spans)} seconds\n")
        window_s = self._daemon.setup.config.qos.window
        read = partial(charts.read_charts, link=link, span_s=int(span), window_s=window_s)
        make_body = partial(self._make_stored_body, read)
        return await _reply(request, self._store_worker, (link, span), make_body)

    async def events(self, request: web.Request) -> web.Response:
        make_body = partial(self._make_stored_body, charts.read_recent_events)
        return await _reply(request, self._store_worker, "events", make_body)

    async def track(self, request: web.Request) -> web.Response:
        return await _reply(request, self._store_worker, "track", self._make_track_body)

    async def _make_live_body(
        self, render: Callable[[StationSnapshot], Any], compress: bool
    ) -> bytes:
        """Take a snapshot of the station on the loop, and render it on the worker's thread."""
        try:
            health = await asyncio.wait_for(self._daemon.health(), HEALTH_DEADLINE_S)
        except TimeoutError:
            raise DaqError("the store does not answer; check its disk") from None
        snapshot = StationSnapshot(
            config=self._daemon.setup.config,
            health=health,
            now=self._daemon.clock.now(),
            received=self._latest.copy(),
        )
        return await self._live_worker.run(lambda: _encode(render(snapshot), compress))

    async def _make_stored_body(self, read: Callable[..., Any], compress: bool) -> bytes:
        """Call `read` with the store's history and the time, on the worker's thread."""
        read = partial(read, now=self._daemon.clock.now().time)
        return await self._store_worker.run(lambda: _encode(self._read_history(read), compress))

    async def _make_track_body(self, compress: bool) -> bytes:
        """Render the trails. The first time, complete them from the store."""
        if not self._stored_trails_read:
            read = partial(read_trails, end=self._trails.since)
            stored = await self._store_worker.run(lambda: self._read_history(read))
            self._trails.prepend(stored)
            self._stored_trails_read = True
        trails = self._trails.copy()
        return await self._store_worker.run(lambda: _encode(render_trails(trails), compress))

    def _read_history(self, read: Callable[[History], T]) -> T:
        with StationHistory(self._daemon.setup.config.data_dir) as history:
            return read(history)


def _render_problems(snapshot: StationSnapshot) -> str:
    return "".join(f"{problem}\n" for problem in snapshot.health.problems)


async def _reply(
    request: web.Request,
    worker: ThrottledWorker,
    key: Hashable,
    make_body: Callable[[bool], Awaitable[bytes]],
    content_type: str = "application/json",
) -> web.Response:
    """Answer through a worker. `make_body` is told whether the client accepts gzip."""
    compress = "gzip" in request.headers.get("Accept-Encoding", "")
    body = await worker.answer((key, compress), partial(make_body, compress))
    headers = {"Content-Type": content_type}
    if compress:
        headers["Content-Encoding"] = "gzip"
    return web.Response(body=body, headers=headers)


def _encode(content: Any, compress: bool) -> bytes:
    """Encode text as UTF-8, and anything else as JSON."""
    body = content.encode(errors="replace") if isinstance(content, str) else to_json(content)
    return gzip.compress(body, compresslevel=1) if compress else body
