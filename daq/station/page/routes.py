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
from daq.station.page.trails import drawn, stored_trails
from daq.station.page.watch import Watch
from daq.util import logs
from daq.util.errors import DaqError, explain
from daq.web import access
from daq.web.throttle import ThrottledWorker

if TYPE_CHECKING:
    from daq.station.daemon import Daemon

HEALTH_DEADLINE_S = 5

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

T = TypeVar("T")


@contextmanager
def application(daemon: "Daemon", watch: Watch, settings: WebSettings) -> Iterator[web.Application]:
    """The page of this daemon, whose threads last as long as the block."""
    folders = [files(package) / "static" for package in ("daq.web", "daq.station.page")]
    static = [file for folder in folders for file in folder.iterdir()]
    texts = {f.name: f.read_text("utf-8") for f in static if f.name.endswith(tuple(_TYPES))}
    guard = access.guard(settings, form=texts.pop("token.html"))
    app = web.Application(middlewares=[_finished, guard])
    for name, text in texts.items():
        path = "/" if name == "index.html" else f"/{name}"
        app.router.add_get(path, partial(_file, text, _TYPES[name.rpartition(".")[2]]))
    with closing(_Page(daemon, watch)) as page:
        app.router.add_get("/healthz", page.healthz)
        app.router.add_get("/metrics", page.metrics)
        app.router.add_get("/data/status", page.status)
        app.router.add_get("/data/charts", page.charts)
        app.router.add_get("/data/events", page.events)
        app.router.add_get("/data/track", page.track)
        yield app


async def _file(text: str, content_type: str, request: web.Request) -> web.Response:
    return web.Response(text=text, content_type=content_type)


@web.middleware
async def _finished(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Every answer, good or bad, has the same headers and ends its connection."""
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


class _Page:
    """The present has a lane of its own, so that a long chart never holds up the live signal."""

    def __init__(self, daemon: "Daemon", watch: Watch) -> None:
        self._daemon = daemon
        self._latest, self._trails = watch.latest, watch.trails
        self._recalled = False
        self._present, self._past = ThrottledWorker("web present"), ThrottledWorker("web past")

    def close(self) -> None:
        self._present.close()
        self._past.close()

    async def healthz(self, request: web.Request) -> web.Response:
        def problems(moment: StationSnapshot) -> str:
            return "".join(f"{problem}\n" for problem in moment.health.problems)

        found = await self._present.answer("healthz", partial(self._of_now, problems, False))
        return web.Response(status=503 if found else 200, text=found.decode() or "ok\n")

    async def metrics(self, request: web.Request) -> web.Response:
        make = partial(self._of_now, metrics.exposition)
        return await _reply(request, self._present, "metrics", make, metrics.CONTENT_TYPE)

    async def status(self, request: web.Request) -> web.Response:
        return await _reply(request, self._present, "status", partial(self._of_now, status.status))

    async def charts(self, request: web.Request) -> web.Response:
        link, span = request.query.get("link") or None, request.query.get("span")
        if span not in (spans := [str(span_s) for span_s in charts.SPANS_S]):
            raise web.HTTPBadRequest(text=f"span is one of {', '.join(spans)} seconds\n")
        window_s = self._daemon.setup.config.qos.window
        read = partial(charts.read_charts, link=link, span_s=int(span), window_s=window_s)
        return await _reply(request, self._past, (link, span), partial(self._of_store, read))

    async def events(self, request: web.Request) -> web.Response:
        make = partial(self._of_store, charts.read_recent_events)
        return await _reply(request, self._past, "events", make)

    async def track(self, request: web.Request) -> web.Response:
        return await _reply(request, self._past, "track", self._of_trails)

    async def _of_now(self, render: Callable[[StationSnapshot], Any], packed: bool) -> bytes:
        daemon = self._daemon
        try:
            health = await asyncio.wait_for(daemon.health(), HEALTH_DEADLINE_S)
        except TimeoutError:
            raise DaqError("the store does not answer; check its disk") from None
        moment = StationSnapshot(
            daemon.setup.config, health, daemon.clock.now(), self._latest.copy()
        )
        return await self._present.run(lambda: _body(render(moment), packed))

    async def _of_store(self, read: Callable[..., Any], packed: bool) -> bytes:
        read = partial(read, now=self._daemon.clock.now().time)
        return await self._past.run(lambda: _body(self._read(read), packed))

    async def _of_trails(self, packed: bool) -> bytes:
        if not self._recalled:
            recall = partial(stored_trails, end=self._trails.since)
            self._trails.precede_with(await self._past.run(lambda: self._read(recall)))
            self._recalled = True
        trails = self._trails.copy()
        return await self._past.run(lambda: _body(drawn(trails), packed))

    def _read(self, read: Callable[[History], T]) -> T:
        with StationHistory(self._daemon.setup.config.data_dir) as history:
            return read(history)


async def _reply(
    request: web.Request,
    lane: ThrottledWorker,
    key: Hashable,
    make: Callable[[bool], Awaitable[bytes]],
    content_type: str = "application/json",
) -> web.Response:
    packed = "gzip" in request.headers.get("Accept-Encoding", "")
    body = await lane.answer((key, packed), partial(make, packed))
    encoding = {"Content-Encoding": "gzip"} if packed else {}
    return web.Response(body=body, headers={"Content-Type": content_type, **encoding})


def _body(content: Any, packed: bool) -> bytes:
    body = content.encode(errors="replace") if isinstance(content, str) else to_json(content)
    return gzip.compress(body, compresslevel=1) if packed else body
