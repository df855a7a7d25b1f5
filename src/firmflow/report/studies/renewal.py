"""The files and the page of a renewal plan."""

from __future__ import annotations

import numpy as np
import pandas as pd

from firmflow.core.wording import count, listing
from firmflow.report.display import Display, Unit, percent
from firmflow.report.files.summary import Scenarios
from firmflow.report.page import charts
from firmflow.report.page.charts import Chart
from firmflow.report.page.parts import Figure, Finding, Page, number_column, places, text_column
from firmflow.report.page.sections import Explorer, Layer, Section, sectioned_page
from firmflow.report.studies.failure_data import failure_data_findings
from firmflow.report.studies.monte_carlo import tile, with_interval
from firmflow.report.studies.study import Study, of_water
from firmflow.water.reliability.results import RenewalResult


def _cost_unit(result: RenewalResult) -> Unit:
    return Unit("km" if result.settings["cost_unit"] == "km" else "", 1.0)


def _cost(result: RenewalResult, value: float) -> str:
    return _cost_unit(result)(value).strip()


def _findings(result: RenewalResult, display: Display) -> list[Finding]:
    findings, plan, indices = failure_data_findings(result), result.plan, result.indices["water"]
    budget, risk = _cost(result, result.settings["budget"]), indices["risk"].value
    if plan.empty:
        reason = (
            "no renewal would save water"
            if result.curve.empty
            else f"no useful pipe fits the budget of {budget}"
        )
        return [*findings, Finding(f"The plan is empty: {reason}.")]
    first = [
        f"{row['id']} ({display.volume(row['benefit_m3_per_year'])} a year)"
        for row in plan.head(3).to_dict("records")
    ]
    most = max(result.curve["benefit_m3_per_year"].iloc[-1], indices["benefit"].value)
    spent = "" if _cost_unit(result).symbol else f", costing {_cost(result, indices['cost'].value)}"
    return [
        *findings,
        Finding(
            f"Renewing {count(len(plan), 'pipe')} ({display.distance(plan['length_m'].sum())}{spent}) within the "
            f"budget of {budget} saves "
            f"{with_interval(indices['benefit'], display.volume)} of unserved water a year: "
            f"{percent(min(indices['benefit'].value / risk, 1.0))} of today's risk."
        ),
        Finding(
            f"The best value for the cost: {listing(first)}.",
            link=result.network.link_index[plan["id"].iloc[0]],
        ),
        Finding(
            f"Renewing all {count(len(result.curve), 'pipe')} that would help, for "
            f"{_cost(result, result.curve['cost'].iloc[-1])}, would save about {display.volume(most)} a year."
        ),
    ]


def _curve(result: RenewalResult, display: Display) -> Section:
    unit, curve, indices = display.volume, result.curve, result.indices["water"]
    costs, benefits = (np.append(0.0, curve[name]) for name in ("cost", "benefit_m3_per_year"))
    point = [indices["cost"].value], [indices["benefit"].value / unit.si]
    traces = [
        charts.line("Best value first", costs, benefits / unit.si),
        charts.line("This plan", *point, mode="markers", marker={"size": 11}),
    ]
    title = "km renewed" if _cost_unit(result).symbol else "cost"
    chart = Chart(
        "Water saved as the budget grows", traces, title, f"{unit.symbol} a year", wide=True, height=340
    )
    note = (
        "The plan was judged on fresh trial failures, not on those that "
        "chose it, so it can lie a little off the curve."
    )
    return Section("What a larger or smaller budget buys", note, charts=[chart], link="Budget")


def _page(result: RenewalResult, display: Display) -> Page:
    table, indices = result.candidates, result.indices["water"]
    planned = table["id"].map(result.plan.set_index("id")["benefit_m3_per_year"]).astype(float).fillna(0.0)
    columns = [
        text_column("Pipe", table["id"]),
        text_column("Plan", np.where(table["renew"], "renew", ""), 62),
        number_column("Saved by the plan", planned, display.volume, width=104),
        number_column("Risk a year", table["risk_m3_per_year"], display.volume, width=96),
        number_column("Saved per cost", table["benefit_per_cost"] / display.volume.si, width=96),
        number_column("Cost", table["cost"], _cost_unit(result)),
        number_column("Failures a year", table["failures_per_year"]),
    ]
    tiles = [
        tile("Water saved", indices["benefit"], display.volume, "a year"),
        tile("Risk today", indices["risk"], display.volume, "a year"),
        Figure("Pipes to renew", f"{len(result.plan):,}", f"of {len(table):,}"),
        Figure(
            "Cost", _cost(result, indices["cost"].value), f"of {_cost(result, result.settings['budget'])}"
        ),
    ]
    layer = Layer("link", places(table["id"], result.network.link_index), columns, "pipe")
    return sectioned_page(
        "Renewal plan", tiles, [Explorer("What to renew", [layer]), _curve(result, display)]
    )


STUDY = Study[RenewalResult](
    name="optimize renewal",
    subject=of_water,
    tables=("plan", "candidates", "curve"),
    scenarios=lambda result: Scenarios(
        len(result.candidates), int((result.candidates["status"] != "ok").sum())
    ),
    findings=_findings,
    page=_page,
    features=lambda result: (result.candidates.set_index("id").drop(columns="kind"), pd.DataFrame()),
)
