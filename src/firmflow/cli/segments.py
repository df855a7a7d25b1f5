"""`firmflow segments`."""

from typer import Context

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def segments(
    context: Context,
    model: options.Model,
    out: options.Out = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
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
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Rank the segments between valves, and the valves, by the harm of a shut-off."""
    run_study(context, {"weights": options.parse_weights(weights)}, water="segments")
