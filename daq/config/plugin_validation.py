"""Mistakes that can be seen in what a plugin registers, before any of it runs."""

import inspect
from collections.abc import Iterator
from typing import Any, get_args

from daq.api import BlockingSource, Command, Processor, Source
from daq.api.settings import Settings
from daq.readings import Data


def find_problem(point: str, thing: object) -> str | None:
    """What to change first, worded to follow the thing's name. Plugins vet their own points."""
    vet = {"source": _source, "processor": _processor, "kind": _kind, "command": _command}
    return next(vet[point](thing), None) if point in vet else None


def _source(made: Any) -> Iterator[str]:
    yield from _subclass(made, Source)
    if not inspect.iscoroutinefunction(inspect.unwrap(made.read)):
        yield "needs an `async def read` that returns a list, or else to be a BlockingSource"
    if _is_async(made.connect):
        yield "needs @asynccontextmanager on `connect`, and a `yield` in it"
    if issubclass(made, BlockingSource):
        yield from _plain(made, "open", "poll", "close")


def _processor(made: Any) -> Iterator[str]:
    yield from _subclass(made, Processor)
    if isinstance(getattr(made, "kinds", ""), str):
        yield 'needs a tuple of the kinds that it takes, such as `kinds = ("cell",)`'
    yield from _plain(made, "process", "tick", "flush", "snapshot", "restore")


def _kind(made: Any) -> Iterator[str]:
    if not (isinstance(made, type) and issubclass(made, Data)):
        yield "is not a subclass of Data"
    if not isinstance(getattr(made, "kind", None), str):
        yield 'needs a name, such as `kind = "rain"`, with no annotation'


def _command(thing: object) -> Iterator[str]:
    if not isinstance(thing, Command):
        yield "is not a Command"


def _subclass(made: Any, base: type) -> Iterator[str]:
    if not (isinstance(made, type) and issubclass(made, base)):
        yield f"is not a subclass of {base.__name__}"
    yield from (f"needs a `{name}` method" for name in sorted(made.__abstractmethods__))
    for generic in made.__orig_bases__:
        for model in get_args(generic):
            named = isinstance(model, type) and issubclass(model, Settings)
            if named and not issubclass(made.settings_model, model):
                yield f"needs `settings_model = {model.__name__}`"


def _plain(made: type, *methods: str) -> Iterator[str]:
    return (f"needs a plain `def {m}`, not async" for m in methods if _is_async(getattr(made, m)))


def _is_async(function: object) -> bool:
    return inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
