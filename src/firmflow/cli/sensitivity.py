"""`firmflow sensitivity`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def sensitivity(
    context: Context,
    model: options.AnyModel,
    out: options.Out = None,
    groups: Annotated[
        Path | None, Option(metavar="FILE", help="Table of id and group.  [default: group by kind]")
    ] = None,
    years: Annotated[
        int | None, Option(metavar="N", help="Years to simulate.  [default: 10 to 10,000, by the model]")
    ] = None,
    step: Annotated[
        float, Option(metavar="S", help="Share by which each parameter is moved down and up.")
    ] = 0.1,
    assets: options.Assets = None,
    breaks: options.Breaks = None,
    observed: options.Observed = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    against: options.Against = "intact",
    affected_below: options.AffectedBelow = 0.9,
    accuracy: options.Accuracy = None,
    flow: options.Flow = None,
    outages: options.Outages = None,
    load_profile: options.LoadProfile = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    units: options.Units = None,
) -> None:
    """Find which failure rates and repair times matter most."""
    run_study(context, water="water_sensitivity", energy="energy_sensitivity", nexus="nexus_sensitivity")
