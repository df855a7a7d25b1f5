"""`firmflow optimize renewal`."""

from typing import Annotated

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def optimize_renewal(
    context: Context,
    model: options.Model,
    out: options.Out = None,
    budget: Annotated[
        float | None,
        Option(metavar="X", help="In the assets' costs, or km without them.  [default: 5% of all]"),
    ] = None,
    renewed_rate: Annotated[
        float, Option(metavar="R", help="Failures per km and year of a new pipe.")
    ] = 0.02,
    assets: options.Assets = None,
    breaks: options.Breaks = None,
    observed: options.Observed = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
    risk_samples: options.RiskSamples = 16,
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
    """Choose the pipes to renew that save the most water."""
    run_study(context, water="plan_renewal")
