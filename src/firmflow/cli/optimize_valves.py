"""`firmflow optimize valves`."""

from typing import Annotated

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def optimize_valves(
    context: Context,
    model: options.Model,
    out: options.Out = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
    budget: Annotated[int, Option(metavar="K", min=1, help="The most valves to add.")] = 10,
    assets: options.Assets = None,
    breaks: options.Breaks = None,
    observed: options.Observed = None,
    starts: Annotated[
        int, Option(metavar="N", min=1, help="Times of day at which each failure is tried.")
    ] = 3,
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    accuracy: options.Accuracy = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Find where new isolation valves save the most water."""
    run_study(context, water="plan_valves")
