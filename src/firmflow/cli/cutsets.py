"""`firmflow cutsets`."""

from typing import Annotated, Literal

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def cutsets(
    context: Context,
    model: options.AnyModel,
    out: options.Out = None,
    order: Annotated[int, Option(metavar="K", help="The most components that fail together.")] = 2,
    only: options.Only = None,
    max_sets: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Refuse to solve more sets.  [default: some minutes' work]"),
    ] = None,
    assets: options.Assets = None,
    breaks: options.Breaks = None,
    observed: options.Observed = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
    hours: options.Hours = 24.0,
    start: options.Start = "00:00",
    threshold: Annotated[
        float, Option(metavar="M3", help="Water: a cut set must lose more than this.")
    ] = 0.0,
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    accuracy: options.Accuracy = None,
    flow: options.Flow = None,
    outages: options.Outages = None,
    load_profile: options.LoadProfile = None,
    load_level: Annotated[
        Literal["peak", "average"], Option(help="Energy: the level at which loads are held.")
    ] = "peak",
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Find the smallest sets of failures that leave someone unserved."""
    run_study(context, water="cut_sets", energy="energy_cut_sets", nexus="nexus_cut_sets")
