"""`firmflow criticality`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import firmflow
from firmflow.cli import options, terminal
from firmflow.cli.output import Output


def criticality(
    model: options.Model,
    out: options.Out = None,
    users: options.Users = None,
    only: Annotated[Path | None, Option(metavar="FILE", help="Fail only these links: one ID a line.")] = None,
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
        int, Option(metavar="N", min=0, help="Rerun the N worst and N random failures in EPANET.")
    ] = 0,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Fail each pipe, pump and valve in turn, and rank them by the harm."""
    output = Output.checked("criticality", model, out, xlsx, crs, units)
    with terminal.progress_bar("Failures") as progress:
        result = firmflow.criticality(
            model,
            users=users,
            only=only,
            hours=hours,
            start=start,
            interval=interval,
            min_pressure=min_pressure,
            required_pressure=required_pressure,
            demand_model=demand_model,
            curve=curve,
            against=against,
            affected_below=affected_below,
            acceptable_share=acceptable_share,
            weights=options.parse_weights(weights),
            accuracy=accuracy,
            verify=verify,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    output.publish(result)
