"""Mistakes that can be seen in what a plugin registers, before any of it runs."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, get_args

from daq.api import BlockingSource, Command, Processor, Source
from daq.api.settings import Settings
from daq.readings import Data


def find_problem(point: str, extension: object) -> str | None:
    """Return the first mistake in an extension, worded to follow its name, or None.

    Plugins validate what is registered at their own points.
    """
    check = _CHECKS.get(point)
    if check is None:
        return None
    # Only the first problem is asked for, so each check may assume that those before it passed.
    return next(check(extension), None)


def _check_source(cls: Any) -> Iterator[str]:
    yield from _check_subclass(cls, Source)
    if not inspect.iscoroutinefunction(inspect.unwrap(cls.read)):
        yield "needs an `async def read` that returns a list, or else to be a BlockingSource"
    if _is_async(cls.connect):
        yield "needs @asynccontextmanager on `connect`, and a `yield` in it"
    if issubclass(cls, BlockingSource):
        yield from _check_not_async(cls, "open", "poll", "close")


def _check_processor(cls: Any) -> Iterator[str]:
    yield from _check_subclass(cls, Processor)
    if not hasattr(cls, "kinds") or isinstance(cls.kinds, str):
        yield 'needs a tuple of the kinds that it takes, such as `kinds = ("cell",)`'
    yield from _check_not_async(cls, "process", "tick", "flush", "snapshot", "restore")


def _check_kind(cls: Any) -> Iterator[str]:
    if not _is_subclass(cls, Data):
        yield "is not a subclass of Data"
    if not isinstance(getattr(cls, "kind", None), str):
        yield 'needs a name, such as `kind = "rain"`, with no annotation'


def _check_command(command: Any) -> Iterator[str]:
    if not isinstance(command, Command):
        yield "is not a Command"


_CHECKS: dict[str, Callable[[Any], Iterator[str]]] = {
    "source": _check_source,
    "processor": _check_processor,
    "kind": _check_kind,
    "command": _check_command,
}


def _check_subclass(cls: Any, base: type) -> Iterator[str]:
    if not _is_subclass(cls, base):
        yield f"is not a subclass of {base.__name__}"
    for name in sorted(cls.__abstractmethods__):
        yield f"needs a `{name}` method"
    # `Source[AcmeSettings]` informs the type checker only. The core reads `settings_model`.
    for generic_base in cls.__orig_bases__:
        for model in get_args(generic_base):
            if _is_subclass(model, Settings) and not issubclass(cls.settings_model, model):
                yield f"needs `settings_model = {model.__name__}`"


def _check_not_async(cls: type, *methods: str) -> Iterator[str]:
    for name in methods:
        if _is_async(getattr(cls, name)):
            yield f"needs a plain `def {name}`, not async"


def _is_subclass(candidate: object, base: type) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, base)


def _is_async(function: object) -> bool:
    return inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
