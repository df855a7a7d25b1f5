"""`firmflow check`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

import firmflow
from firmflow.cli import options, terminal
from firmflow.core.wording import count

if TYPE_CHECKING:
    from firmflow.report.display import Display

_MOST_ROWS = 15
_FORMULAS = {"H-W": "Hazen-Williams", "D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"}


def _counts(**groups: tuple[object, ...]) -> str:
    return ", ".join(count(len(members), noun) for noun, members in groups.items())


def _contents(result: firmflow.CheckResult, display: Display) -> list[tuple[str, str]]:
    from firmflow.report.display import percent

    network, settings = result.network, result.settings
    demand, unserved = (result.indices["water"][name].value for name in ("demand", "intact_unserved"))
    length = display.distance(sum(pipe.length for pipe in network.pipes))
    low, high = (display.pressure(settings[f"{name}_pressure_m"]) for name in ("min", "required"))
    met = f", of which {percent(1 - unserved / demand)} is met" if demand else ""
    return [
        ("Nodes", _counts(junction=network.junctions, reservoir=network.reservoirs, tank=network.tanks)),
        (
            "Links",
            f"{_counts(pipe=network.pipes, pump=network.pumps, valve=network.valves)}; {length} of pipe",
        ),
        ("Operation", _counts(pattern=network.patterns, control=network.controls, rule=network.rules)),
        (
            "Units",
            f"{network.units.flow} and {network.units.pressure}; {_FORMULAS[network.options.headloss]}",
        ),
        ("Service", f"nothing at {low}, everything from {high}"),
        ("Demand", f"{display.volume(demand)} in {settings['hours']:g} h from {settings['start']}{met}"),
    ]


def _say_problems(result: firmflow.CheckResult, display: Display) -> None:
    if result.problems.empty:
        return
    worst = result.problems.head(_MOST_ROWS).to_dict("records")
    terminal.say("\nNodes in trouble when intact", "bold")
    terminal.say_table(
        [("Node", "Problem", "Lowest pressure", "Unserved")]
        + [
            (
                row["node"],
                row["problem"],
                display.pressure(row["min_pressure_m"]),
                display.volume(row["unserved_m3"]),
            )
            for row in worst
        ]
    )
    if rest := len(result.problems) - len(worst):
        terminal.say(f"  And {rest:,} more. `firmflow simulate` writes every node to totals.csv.")


def check(
    model: options.Model,
    users: options.Users = None,
    hours: options.Hours = 24.0,
    start: options.Start = "00:00",
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    accuracy: options.Accuracy = None,
    seed: options.UnusedSeed = 0,
    workers: options.UnusedWorkers = None,
    units: options.Units = None,
) -> None:
    """Show what was read from a model, what was assumed, and what looks wrong."""
    from firmflow.report.display import Display

    result = firmflow.check(
        model,
        users=users,
        hours=hours,
        start=start,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    network = result.network
    display = Display.of(network.units, units)
    title = network.title.partition("\n")[0].strip()
    terminal.say(f"{network.origin.name}: {title}" if title else network.origin.name, "bold")
    terminal.say_table(_contents(result, display))
    terminal.say_list("Assumed", result.assumptions)
    terminal.say_list("Warnings", result.warnings, "yellow")
    _say_problems(result, display)
    if not result.warnings:
        terminal.say("\nNo problems found.", "green")
    if not result.converged:
        raise typer.Exit(terminal.NOT_CONVERGED)
