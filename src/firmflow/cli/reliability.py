"""`firmflow reliability`."""

from typing import Annotated, Literal

from typer import Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def reliability(
    context: Context,
    model: options.AnyModel,
    out: options.Out = None,
    years: Annotated[
        int | None, Option(metavar="N", min=1, help="Years to simulate; with --precision, the most allowed.")
    ] = None,
    precision: Annotated[
        float | None,
        Option(metavar="P", help="Run until the standard error is this share of the loss, as 0.02."),
    ] = None,
    assets: options.Assets = None,
    breaks: options.Breaks = None,
    observed: options.Observed = None,
    valves: options.Valves = None,
    snap_distance: options.SnapDistance = None,
    users: options.Users = None,
    method: Annotated[
        Literal["sequential", "continuous", "states"],
        Option(help="Water: simulate the episodes, every hour, or independent states."),
    ] = "sequential",
    demand_variation: Annotated[
        float, Option(metavar="CV", help="Water: coefficient of variation of each day's demand.")
    ] = 0.0,
    target_minutes: Annotated[
        float | None, Option(metavar="M", help="Water: yearly interruption per user to compare with.")
    ] = None,
    risk_samples: options.RiskSamples = 8,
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
    fuel_hours: Annotated[
        float, Option(metavar="H", help="Nexus: the fuel of the generator that is tried at each station.")
    ] = 24.0,
    battery_hours: Annotated[
        float, Option(metavar="H", help="Nexus: how long the battery that is tried at each station lasts.")
    ] = 4.0,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Simulate years of failures and repairs: how often, how long, and who."""
    run_study(context, water="reliability", energy="energy_reliability", nexus="nexus_reliability")
