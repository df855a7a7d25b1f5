"""`firmflow criticality`."""

from typing import Annotated, Literal

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def criticality(
    context: Context,
    model: options.AnyModel,
    out: options.Out = None,
    users: options.Users = None,
    only: options.Only = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    hours: options.Hours = 24.0,
    start: options.Start = "00:00",
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    against: options.Against = "intact",
    interval: options.Interval = 1.0,
    affected_below: options.AffectedBelow = 0.9,
    acceptable_share: options.AcceptableShare = 0.2,
    weights: options.Weights = None,
    accuracy: options.Accuracy = None,
    verify: Annotated[
        int, Option(metavar="N", min=0, help="Water: rerun the N worst and N random failures in EPANET.")
    ] = 0,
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
    """Fail each pipe, pump, line or other component in turn, and rank them by the harm."""
    run_study(
        context, {"weights": options.parse_weights(weights)}, water="criticality", energy="energy_criticality"
    )
