"""`firmflow storm`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def storm(
    context: Context,
    model: Annotated[
        str,
        Argument(metavar="STUDY", help="A study .toml, MATPOWER .m or pandapower .json, or example:NAME."),
    ],
    out: options.Out = None,
    max_wind: Annotated[
        str | None,
        Option(
            metavar="LIST", help="Peak winds in m/s, as 40,50 or 20:60:5.  [default: 20:60:10, or the file's]"
        ),
    ] = None,
    wind: Annotated[
        Path | None,
        Option(metavar="FILE", help="Table of wind_mps, and any of time_h, region.  [default: generated]"),
    ] = None,
    regions: Annotated[
        str | None,
        Option(
            metavar="FILE|voltage",
            help="Weather regions: a table of node and region, or split at transformers.",
        ),
    ] = None,
    fragility: Annotated[
        Path | None, Option(metavar="FILE", help="Table of fragility curves, by line or bus or for all.")
    ] = None,
    storms: Annotated[
        int | None, Option(metavar="N", help="Storms at each peak wind.  [default: 5 to 100, by the system]")
    ] = None,
    storm_hours: Annotated[
        int | None, Option(metavar="H", help="Length of a generated storm.  [default: 24]")
    ] = None,
    start_hour: Annotated[
        int | None, Option(metavar="H", help="Hour of the year at which storms start.  [default: random]")
    ] = None,
    exposure_hours: Annotated[
        float, Option(metavar="H", help="A fragility curve gives the chance of failure in this time.")
    ] = 1.0,
    calm_probability: Annotated[
        float, Option(metavar="P", help="That chance below the critical speed, beyond a line's usual rate.")
    ] = 0.0,
    strategies: Annotated[
        str, Option(metavar="LIST", help="Ways to harden the lines, or none.")
    ] = "redundancy,robustness,responsiveness",
    hardened: Annotated[
        str | None,
        Option(metavar="LIST", help="Numbers of top-ranked lines to harden, as 3:27:3.  [default: thirds]"),
    ] = None,
    robust_shift: Annotated[float, Option(metavar="W", help="A robust line bears this many m/s more.")] = 5.0,
    sheltered_spares: Annotated[
        bool, Option("--sheltered-spares", help="Wind cannot break a redundant line's spare.")
    ] = False,
    flow: Annotated[Literal["dc", "ac"], Option(help="How the power network limits supply.")] = "dc",
    outages: options.Outages = None,
    load_profile: options.LoadProfile = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Find what a windstorm does, and which lines to harden, and how."""
    run_study(context, energy="energy_storm", nexus="nexus_storm")
