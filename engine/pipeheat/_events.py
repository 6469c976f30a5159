"""How the lower layers tell a front end what is going on, without importing it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any


class Listener:
    """Silent by default; the command line installs one that prints."""

    def say(self, text: str) -> None:
        """A line for the user."""

    def compiling(self) -> None:
        """A kernel is not in the cache."""

    def progress(self, done: int, total: int) -> None:
        """So many of the current step's tasks are finished."""


_listeners = [Listener()]

# Turns a result into report.html. The package sets it, since reports lie above the layer that writes the folder.
render_report: Callable[[Any], str]


def listener() -> Listener:
    return _listeners[-1]


@contextlib.contextmanager
def listening(new: Listener) -> Iterator[None]:
    _listeners.append(new)
    try:
        yield
    finally:
        _listeners.remove(new)
