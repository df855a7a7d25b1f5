"""The arguments and options that commands share. The library checks their values."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from firmflow.core.errors import InputError, Problem

Model = Annotated[str, Argument(metavar="MODEL", help="An EPANET .inp file, or example:NAME.")]
AnyModel = Annotated[
    str,
    Argument(
        metavar="MODEL", help="An EPANET .inp, MATPOWER .m, pandapower .json or study .toml, or example:NAME."
    ),
]

Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Folder for the results.  [default: MODEL-STUDY, in this folder]"),
]
Xlsx = Annotated[bool, Option("--xlsx", help="Also write the tables as a workbook.")]
Crs = Annotated[
    str | None,
    Option("--crs", metavar="NAME", help="The model's map projection, such as EPSG:3006, for GeoJSON."),
]
Units = Annotated[
    Literal["si", "us"] | None, Option(help="Units of the report and the terminal.  [default: the model's]")
]
Workers = Annotated[int | None, Option(metavar="N", min=1, help="Cores to use.  [default: all]")]
Seed = Annotated[int, Option(metavar="N", min=0, help="Seed of the random numbers.")]
# Every command takes these, so that a script can pass them to all, even to one that has no use for them.
UnusedWorkers = Annotated[int | None, Option(min=1, hidden=True)]
UnusedSeed = Annotated[int, Option(min=0, hidden=True)]

Users = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="CSV or xlsx table of node, and any of customers, valuable, min_pressure_m, required_pressure_m.",
    ),
]
Hours = Annotated[float, Option(metavar="H", help="Length of the period studied.")]
Start = Annotated[str, Option(metavar="HH:MM", help="Time of day at which the period starts.")]
MinPressure = Annotated[
    str | None,
    Option(
        metavar="P", help="No water below this, as 5m or 10psi.  [default: a pressure-driven file's, or 0m]"
    ),
]
RequiredPressure = Annotated[
    str | None,
    Option(metavar="P", help="Full service from this up.  [default: a pressure-driven file's, or 20m]"),
]
DemandModel = Annotated[
    Literal["pressure", "demand"],
    Option(help="Solve pressure-driven, or demand-driven with the curve applied afterwards."),
]
Curve = Annotated[
    Literal["wagner", "tucciarelli", "fujiwara", "step"], Option(help="How delivery falls with pressure.")
]
Accuracy = Annotated[
    float | None,
    Option(metavar="X", help="Convergence limit on relative flow change.  [default: the model's]"),
]

Valves = Annotated[
    str | None,
    Option(
        metavar="FILE|model",
        help="Isolation valves: a table of link and node, GeoJSON points, or 'model' for its TCV links.",
    ),
]
Assets = Annotated[
    Path | None,
    Option(metavar="FILE", help="Table of failure rates, repair times and costs, by link or by class."),
]
Breaks = Annotated[Path | None, Option(metavar="FILE", help="Table of past breaks, to fit the rates to.")]
Observed = Annotated[
    str | None,
    Option(
        metavar="FROM-TO", help="Years that the break record covers, as 2005-2020.  [default: from its dates]"
    ),
]
RiskSamples = Annotated[
    int, Option(metavar="N", min=0, help="Trial failures of each link, to find its risk.")
]
Only = Annotated[Path | None, Option(metavar="FILE", help="Fail only these components: one ID a line.")]

Flow = Annotated[
    Literal["none", "dc", "ac"] | None,
    Option(help="Energy: how the network limits supply.  [default: dc]"),
]
Outages = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Energy: for a case file, a table of kind, row, failures_per_year, repair_hours."
    ),
]
LoadProfile = Annotated[
    Path | None,
    Option(metavar="FILE", help="Energy: a column load_factor, with a row for each hour of the year."),
]

Interval = Annotated[float, Option(metavar="H", help="Length of the intervals in which service is judged.")]
Against = Annotated[
    Literal["intact", "demand"],
    Option(help="Measure losses from the intact network's delivery, or from demand."),
]
AffectedBelow = Annotated[
    float, Option(metavar="A", help="A node that gets less than this share of its water is affected.")
]
AcceptableShare = Annotated[
    float, Option(metavar="B", help="An interval counts if more than this share of users is affected.")
]
Weights = Annotated[
    str | None,
    Option(
        metavar="LIST",
        help="Weights of the indices, as demand=2,users=1,time=1,valuable=0.  [default: 1 each]",
    ),
]


def parse_weights(text: str | None) -> dict[str, float]:
    pairs = [part.partition("=") for part in text.split(",")] if text else []
    try:
        weights = {name.strip().lower(): float(value) for name, _, value in pairs}
    except ValueError:
        weights = {}
    if len(weights) != len(pairs):
        remedy = "Name each index once, with decimal points, as in demand=2,valuable=0.5."
        raise InputError(Problem(f"The weights {text!r} cannot be read.", remedy))
    return weights
