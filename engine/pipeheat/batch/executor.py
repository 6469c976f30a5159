"""Where tasks run: in this thread, in Dask's threads, or on a cluster."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pipeheat import _events
from pipeheat.tables.findings import refusal

CONNECT_SECONDS = 5
WORKER_WAIT_SECONDS = 60


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor:
    def __init__(self, workers: int = 1, client: Any = None, ambient: bool = False) -> None:
        """`ambient` leaves the choice to Dask, which knows where the caller's own frames are."""
        self.workers, self.client, self.ambient = workers, client, ambient

    def task(self, function: Callable[..., Any], *lazy: Any) -> Any:
        """Dask looks into `lazy` for its own objects; everything else belongs in `function`."""
        import dask

        return dask.delayed(_call, pure=False)(functools.partial(function), *lazy)

    def compute(self, tasks: Sequence[Any], counted: int = 0) -> list[Any]:
        """Progress follows the first `counted` tasks."""
        import dask
        from dask.callbacks import Callback

        keys = {task.key for task in tasks[:counted]}
        listener, finished = _events.listener(), set()

        def advance(key: Any, *_: Any) -> None:
            if key in keys:
                finished.add(key)
                listener.progress(len(finished), counted)

        if counted:
            listener.progress(0, counted)
        if self.client is not None:
            return self._compute_on_cluster(tasks, advance)
        options = {} if self.ambient else {"scheduler": "threads", "num_workers": self.workers}
        with Callback(posttask=advance):
            return list(dask.compute(*tasks, optimize_graph=False, **options))

    def _compute_on_cluster(self, tasks: Sequence[Any], advance: Callable[[Any], None]) -> list[Any]:
        from distributed import as_completed

        futures = self.client.compute(list(tasks), optimize_graph=False)
        results = {}
        for future, result in as_completed(futures, loop=self.client.loop, with_results=True):
            results[future.key] = result
            advance(future.key)
        return [results[future.key] for future in futures]

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], with_progress: bool = False) -> list[Any]:
        """Items must hold no Dask objects. A single one runs here, without Dask."""
        if len(items) > 1 and self is not SERIAL:
            tasks = [self.task(functools.partial(function, item)) for item in items]
            return self.compute(tasks, len(tasks) * with_progress)
        return [function(item) for item in items]


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


SERIAL = Executor()


@contextlib.contextmanager
def open_executor(workers: int | None, scheduler: str | None, lazy_input: bool = False) -> Iterator[Executor]:
    if workers is not None and workers < 1:
        raise refusal("bad_option", "There must be at least one worker.", "Change --workers.")
    if scheduler is None:
        yield Executor(workers or local_cores(), ambient=lazy_input and workers is None)
        return
    from distributed import Client

    remedy = "Start one with `dask scheduler`, and give the address that it prints."
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise refusal("no_scheduler", f"No Dask scheduler answers at {scheduler}.", remedy) from None
    with client:
        if not client.nthreads():
            _events.listener().say(f"Waiting for a worker to join {scheduler}.")
            try:
                client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
            except TimeoutError:
                remedy = f"Start some with `dask worker {scheduler}`."
                raise refusal("no_scheduler", "The scheduler has no workers.", remedy) from None
        yield Executor(sum(client.nthreads().values()), client)
