"""Any model by its name, for the jobs that serve them all."""

import importlib
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from pipeheat.batch.model import Model
from pipeheat.tables.findings import did_you_mean, refusal
from pipeheat.tables.schemas import MODELS
from pipeheat.tables.study import Study


def model_name(model: Any, known: Iterable[str] = MODELS) -> str:
    """`model` is a name, or the job's function."""
    name = getattr(model, "__name__", model)
    if name not in known:
        raise refusal(
            "bad_option",
            f"There is no model {name!r}.",
            did_you_mean(str(name), known) + f"Use one of {', '.join(known)}.",
        )
    return name


def builder(name: str, tables: dict[str, Any]) -> Callable[..., Model]:
    """Checks that the model takes these further tables, and needs no others."""
    build = importlib.import_module(f"pipeheat.jobs.{name}").build
    parameters = dict(list(inspect.signature(build).parameters.items())[1:])
    for key in tables.keys() - parameters.keys():
        raise refusal("bad_option", f"{name} takes no {key}.", "Leave it out.")
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in tables:
            raise refusal("bad_option", f"{name} needs {key}.", f"Give --{key}.")

    def build_with(study: Study) -> Model:
        return build(study, **tables)

    return build_with


def given(**tables: Any) -> dict[str, Any]:
    return {name: table for name, table in tables.items() if table is not None}
