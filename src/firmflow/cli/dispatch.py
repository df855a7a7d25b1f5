"""From a command's options to the library's function for that kind of model, which takes them by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_type_hints

import firmflow
from firmflow.cli import terminal
from firmflow.cli.output import Output
from firmflow.core.errors import InputError, Problem
from firmflow.examples.models import model_kind

if TYPE_CHECKING:
    from typer import Context

_OF_OUTPUT = ("out", "xlsx", "crs", "units")
_ALWAYS_ACCEPTED = ("seed", "workers", "scheduler", "resume")
_KINDS = {"water": "a water model", "energy": "an energy system", "nexus": "a nexus study"}


def study_function(context: Context, **by_kind: str) -> tuple[Callable[..., Any], dict[str, Any]]:
    """The public function for the model's kind, and the options that the user gave it.

    An option that the function has no use for is refused, not ignored.
    """
    model = context.params["model"]
    kind = model_kind(model)
    if kind not in by_kind:
        remedy = f"Give it {' or '.join(_KINDS[each] for each in by_kind)}."
        raise InputError(Problem(f"`{context.command_path}` does not take {_KINDS[kind]}.", remedy, model))
    function = getattr(firmflow, by_kind[kind])
    known = inspect.signature(function).parameters
    sources = {name: context.get_parameter_source(name) for name in context.params if name not in _OF_OUTPUT}
    given = {
        name: context.params[name] for name, source in sources.items() if source and source.name != "DEFAULT"
    }
    if unused := [name for name in given if name not in known and name not in _ALWAYS_ACCEPTED]:
        flags = (f"--{name.replace('_', '-')}" for name in unused)
        raise InputError(
            *(Problem(f"{flag} does not apply to {_KINDS[kind]}.", "Leave it out.", model) for flag in flags)
        )
    return function, {name: value for name, value in given.items() if name in known}


def run_study(context: Context, parsed: dict[str, Any] | None = None, /, **by_kind: str) -> None:
    """Run a study and publish its results. `parsed` replaces the text of options that the command has read."""
    function, arguments = study_function(context, **by_kind)
    arguments |= {name: value for name, value in (parsed or {}).items() if name in arguments}
    study = get_type_hints(function)["return"].study
    given = context.params
    output = Output.checked(
        study, given["model"], given["out"], given["xlsx"], given.get("crs"), given.get("units")
    )
    with terminal.progress_bar("Working") as progress:
        if "progress" in inspect.signature(function).parameters:
            arguments["progress"] = progress
        result = function(**arguments)
    output.publish(result)
