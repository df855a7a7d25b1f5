"""`firmflow simulate`."""

from typing import Annotated

from typer import Option

import firmflow
from firmflow.cli import options
from firmflow.cli.output import Output


def simulate(
    model: options.Model,
    out: options.Out = None,
    fail: Annotated[
        list[str] | None,
        Option(metavar="ID", help="A link out of service; repeat for more. ID@2-6 is out from hour 2 to 6."),
    ] = None,
    users: options.Users = None,
    hours: Annotated[
        float | None, Option(metavar="H", help="Length of the run; 0 is one moment.  [default: the model's]")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="HH:MM", help="Time of day at which it starts.  [default: the model's]")
    ] = None,
    min_pressure: options.MinPressure = None,
    required_pressure: options.RequiredPressure = None,
    demand_model: options.DemandModel = "pressure",
    curve: options.Curve = "wagner",
    accuracy: options.Accuracy = None,
    seed: options.UnusedSeed = 0,
    workers: options.UnusedWorkers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Run a model through time, intact or with links out of service."""
    output = Output.checked("simulation", model, out, xlsx, crs, units)
    result = firmflow.simulate(
        model,
        fail=fail or (),
        users=users,
        hours=hours,
        start=start,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        demand_model=demand_model,
        curve=curve,
        accuracy=accuracy,
    )
    output.publish(result)
