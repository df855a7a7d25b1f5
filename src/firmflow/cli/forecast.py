"""`firmflow forecast`."""

from typing import Annotated

from typer import Argument, Option

from firmflow.cli import options, terminal
from firmflow.cli.output import Output


def forecast(
    load: Annotated[
        str, Argument(metavar="LOAD_FILE", help="A CSV or xlsx load history, or example:rts79 to try it.")
    ],
    out: options.Out = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The load's column, where several could be it.")
    ] = None,
    hours: Annotated[
        int | None,
        Option(metavar="N", help="Hours to forecast.  [default: a year, week or day, as the history allows]"),
    ] = None,
    inputs: Annotated[int, Option(metavar="N", help="Earlier loads that the network is given.")] = 4,
    hidden: Annotated[int, Option(metavar="N", help="Neurons in its hidden layer.")] = 9,
    held_out: Annotated[
        float, Option(metavar="SHARE", help="The last share of the history, kept back to measure the error.")
    ] = 0.2,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
) -> None:
    """Forecast load with a neural network, and test it against repeating the past."""
    from firmflow.energy.series.forecast import forecast as run

    output = Output.checked("forecast", load, out, xlsx, None, None)
    with terminal.progress_bar("Training") as progress:
        result = run(
            load,
            column=column,
            hours=hours,
            inputs=inputs,
            hidden=hidden,
            held_out=held_out,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    output.publish(result)
