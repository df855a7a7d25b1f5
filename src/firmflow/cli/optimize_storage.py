"""`firmflow optimize storage`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Context, Option

from firmflow.cli import options
from firmflow.cli.dispatch import run_study


def optimize_storage(
    context: Context,
    model: Annotated[
        str,
        Argument(metavar="STUDY", help="A study .toml, MATPOWER .m or pandapower .json, or example:NAME."),
    ],
    out: options.Out = None,
    algorithm: Annotated[
        Literal["exact", "nsga2", "spea2", "mopso"], Option(help="How to find the front of best plans.")
    ] = "exact",
    compare: Annotated[
        bool, Option("--compare", help="Also run the three heuristics, and show them beside the exact front.")
    ] = False,
    sizes: Annotated[
        str | None,
        Option(metavar="LIST", help="Sizes, in hours of each load point's peak.  [default: 2,8,24]"),
    ] = None,
    stores: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Table of the stores on offer: carrier, hours or energy_mwh, and prices."
        ),
    ] = None,
    sites: Annotated[
        Path | None, Option(metavar="FILE", help="Allow stores only at these load points: one ID a line.")
    ] = None,
    budget: Annotated[
        float | None, Option(metavar="X", help="The most to invest.  [default: no limit]")
    ] = None,
    discount_rate: Annotated[
        float, Option(metavar="R", help="Yearly rate at which investment is spread, as a fraction.")
    ] = 0.05,
    years: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Years on which plans are chosen.  [default: to fit a minute's run]"),
    ] = None,
    check_years: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Fresh years on which three plans are checked.  [default: likewise]"),
    ] = None,
    outages: options.Outages = None,
    load_profile: options.LoadProfile = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    xlsx: options.Xlsx = False,
    crs: options.Crs = None,
    units: options.Units = None,
) -> None:
    """Choose where stores of power, heat and gas do most for their cost."""
    run_study(context, energy="plan_storage")
