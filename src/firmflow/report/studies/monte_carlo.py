"""The parts of a page that every Monte Carlo study has, whatever its carrier."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmflow.core.results import Z95, Estimate
from firmflow.report.display import Unit, number
from firmflow.report.page import charts
from firmflow.report.page.charts import Chart
from firmflow.report.page.parts import Figure, floats
from firmflow.report.page.sections import Listing, Section
from firmflow.stochastic.estimates import running_estimate

PERCENT, PLAIN, HOURS = Unit("%", 0.01), Unit("", 1.0), Unit("h", 1.0)
INTERVAL_NOTE = (
    "± gives the 95% interval of the sampling alone. It says "
    "nothing of errors in the model or the failure data."
)
_QUANTILES = {"Typical year": 0.5, "1 in 10": 0.9, "1 in 100": 0.99}


class Shown(NamedTuple):
    """How to show an index."""

    meaning: str
    unit: Unit


CUSTOMER_INDICES = {
    "SAIFI": Shown("Interruptions a year, for the average customer", PLAIN),
    "SAIDI": Shown("Hours of interruption a year, for the average customer", HOURS),
    "CAIDI": Shown("Length of the average interruption", HOURS),
    "ASAI": Shown("Share of the time that the average customer has supply", PERCENT),
}


def with_interval(estimate: Estimate, unit: Unit) -> str:
    """As in "12.3 ± 0.4 m³", at 95%, or "under 3 m³" if nothing was seen."""
    text = estimate.text(unit.si, Z95)
    return text if text == "n/a" else f"{text}{'' if unit.symbol == '%' else ' '}{unit.symbol}".strip()


def tile(label: str, estimate: Estimate, unit: Unit, note: str = "") -> Figure:
    value, sign, error = with_interval(estimate, Unit("", unit.si)).partition(" ± ")
    symbol = "" if value == "n/a" else unit.symbol if unit.symbol == "%" else f" {unit.symbol}"
    return Figure(label, f"{value}{symbol}".strip(), f"{sign}{error} {note}".strip())


def indices_section(
    indices: Mapping[str, Estimate], shown: Mapping[str, Shown], heading: str = "Indices"
) -> Section:
    rows = [
        Figure(name.replace("_", " "), with_interval(indices[name], how.unit), how.meaning)
        for name, how in shown.items()
        if name in indices
    ]
    return Section(heading, INTERVAL_NOTE, figures=rows, link=heading)


def convergence_chart(values: ArrayLike, label: str, unit: Unit) -> Chart:
    """`values` has one figure for each simulated year."""
    counts, means, errors = running_estimate(floats(values) / unit.si)
    traces = [charts.band(counts, np.maximum(means - Z95 * errors, 0.0), means + Z95 * errors)]
    traces.append(charts.line(label, counts, means, line={"color": charts.COLOURS[0]}))
    top = 1.5 * float(means[-1] + Z95 * errors[-1]) or 1.0
    layout = {"yaxis": {"range": [0.0, top]}}
    title, note = f"{label}: the estimate as years are added", "The band is the 95% interval."
    return Chart(title, traces, "years simulated", f"{unit.symbol} a year".strip(), layout, note)


def distribution_chart(values: ArrayLike, label: str, unit: Unit) -> Chart:
    layout = {"yaxis": {"tickformat": ".0%"}, "bargap": 0.05}
    trace = charts.histogram(label, floats(values) / unit.si)
    return Chart(
        f"{label}: how years differ", [trace], f"{unit.symbol} in the year".strip(), "share of years", layout
    )


def years_section(
    series: Sequence[tuple[str, ArrayLike, Unit]], heading: str = "Good years and bad"
) -> Section:
    """Each series is a label, a figure for each year, and its unit. The first gets the charts."""
    years = len(floats(series[0][1]))
    shares = {name: share for name, share in _QUANTILES.items() if years * (1 - share) >= 4.99}
    rows = [
        [
            f"{label} ({unit.symbol})" if unit.symbol else label,
            *(
                number(float(value) / unit.si)
                for value in (floats(values).mean(), *np.quantile(floats(values), [*shares.values(), 1.0]))
            ),
        ]
        for label, values, unit in series
    ]
    label, values, unit = series[0]
    drawn = [convergence_chart(values, label, unit), distribution_chart(values, label, unit)]
    header = ["In a year", "Mean", *shares, f"Worst of {years:,}"]
    return Section(
        heading, charts=drawn if floats(values).any() else [], listing=Listing(header, rows), link="Years"
    )
