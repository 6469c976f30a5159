"""Heat loss in pipes, in batches.

The names in `__all__` are the public interface. Every other module is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pipeheat import _events
from pipeheat._version import VERSION as __version__

if TYPE_CHECKING:
    from pipeheat import correlations
    from pipeheat.batch.result import Result
    from pipeheat.jobs.air import air
    from pipeheat.jobs.audit import audit
    from pipeheat.jobs.calibrate import calibrate
    from pipeheat.jobs.check import check
    from pipeheat.jobs.columns import columns
    from pipeheat.jobs.demo import demo
    from pipeheat.jobs.exchanger import exchanger
    from pipeheat.jobs.generate import generate
    from pipeheat.jobs.oil import oil
    from pipeheat.jobs.reline import reline
    from pipeheat.jobs.simulate import simulate
    from pipeheat.jobs.size import size
    from pipeheat.jobs.sweep import sweep
    from pipeheat.tables.findings import Finding, InputError

__all__ = [
    "Finding", "InputError", "Result", "__version__", "air", "audit", "calibrate", "check", "columns",
    "correlations", "demo", "exchanger", "generate", "oil", "reline", "simulate", "size", "sweep",
]  # fmt: skip

_HOMES = {"Finding": "tables.findings", "InputError": "tables.findings", "Result": "batch.result"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `pipeheat --help` does not wait for Numba."""
    if name not in __all__:
        raise AttributeError(f"module 'pipeheat' has no attribute {name!r}")
    if name == "correlations":
        return importlib.import_module("pipeheat.correlations")
    return getattr(importlib.import_module(f"pipeheat.{_HOMES.get(name, f'jobs.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__


def _render_report(result: Any) -> str:
    from pipeheat.report.page import render

    return render(result)


_events.render_report = _render_report
