"""The files, findings and page of a plan for new valves."""

from __future__ import annotations

import pandas as pd

from firmflow.core.wording import count, listing
from firmflow.report.display import Display, Unit, percent
from firmflow.report.files.summary import Scenarios
from firmflow.report.page.charts import Chart, bars, line
from firmflow.report.page.parts import Figure, Finding, Page, number_column, places, text_column
from firmflow.report.page.sections import Explorer, Layer, Listing, Section, sectioned_page
from firmflow.report.studies.failure_data import failure_data_findings
from firmflow.report.studies.study import Study, of_water
from firmflow.water.isolation.results import ValvePlanResult

_METHODS = {
    "plan": "This plan",
    "critical pipes": "Most critical pipes",
    "riskiest pipes": "Riskiest pipes",
    "random": "At random",
}
_BULK = 0.8  # of the benefit
_MOST_LABELS = 20


def _yearly(display: Display) -> Unit:
    return Unit(f"{display.volume.symbol}/yr", display.volume.si)


def _features(result: ValvePlanResult) -> tuple[pd.DataFrame, pd.DataFrame]:
    links = result.links.set_index("id").assign(
        new_valves_beside=result.plan.groupby("link")["node"].agg(" ".join)
    )
    return links, result.plan.groupby("node")["link"].agg(" ".join).to_frame("new_valves_on")


def _findings(result: ValvePlanResult, display: Display) -> list[Finding]:
    findings, yearly, curve, plan = failure_data_findings(result), _yearly(display), result.curve, result.plan
    before, full, budget = (
        yearly(curve["unserved_m3_per_year"].iloc[0]),
        curve.iloc[-1],
        result.settings["budget"],
    )
    if plan.empty:
        text = f"No way was found to cut the expected unserved water of {before} with {count(budget, 'new valve')}."
        return [*findings, Finding(text)]
    named = [f"on {link} beside {node}" for link, node in zip(plan["link"], plan["node"], strict=True)]
    noise = 1e-5 * curve["unserved_m3_per_year"].iloc[0]  # of the hydraulics
    saved = {
        method: yearly(benefit) if abs(benefit) > noise else "nothing"
        for method, benefit in result.comparison[["method", "benefit_m3_per_year"]].to_numpy()
    }
    findings += [
        Finding(
            f"Adding {count(len(plan), 'valve')} cuts the expected unserved water by "
            f"{percent(full['benefit_share'])}, from {before} to {yearly(full['unserved_m3_per_year'])}."
        ),
        Finding(
            f"Put {'them' if named[1:] else 'it'} {listing(named, 4)}.",
            link=result.network.link_index[plan["link"][0]],
        ),
        Finding(
            f"The plan saves {saved['plan']}. The same budget saves {saved['critical pipes']} at both ends of the "
            f"most critical pipes, and {saved['random']} at random."
        ),
    ]
    enough = curve[curve["benefit_share"] >= _BULK * full["benefit_share"]].iloc[0]
    if enough["valves"] < len(plan):
        share = percent(enough["benefit_share"] / full["benefit_share"])
        findings.append(
            Finding(f"A budget of {count(enough['valves'], 'valve')} would give {share} of that benefit.")
        )
    if len(plan) < budget:
        findings.append(Finding(f"No use was found for the rest of the budget of {budget:,}."))
    return findings


def _benefit(result: ValvePlanResult, yearly: Unit) -> Section:
    curve, methods = result.curve, result.comparison
    trace = line("Best plan", curve["valves"], curve["benefit_m3_per_year"] / yearly.si, mode="lines+markers")
    benefits, errors = (
        methods[name] / yearly.si for name in ("benefit_m3_per_year", "std_error_m3_per_year")
    )
    saved = f"Water saved ({yearly.symbol})"
    charts = [
        Chart(
            "Benefit against budget",
            [trace],
            "New valves",
            saved,
            {"xaxis": {"dtick": max(1, len(curve) // 10)}},
            "Each budget has its own best plan, listed in curve.csv. A larger one need not contain a smaller.",
        ),
        Chart(
            "Other ways to spend the budget",
            [bars("Saved", methods["method"].map(_METHODS), benefits, errors.where(errors > 0))],
            saved,
            note="Pipes get a valve at both ends, ranked by the loss from one failure (Shuang et al., 2017) or by "
            "the loss in a year. Random plans show their mean and its standard error.",
        ),
    ]
    note = "Every figure comes from dividing the network anew and solving the hydraulics of each shut-off."
    return Section("What the valves buy", note, charts=charts, link="Benefit")


def _map(result: ValvePlanResult, yearly: Unit) -> Explorer:
    links, plan, network = result.links, result.plan, result.network
    before, after = links["before_m3_per_year"], links["after_m3_per_year"]
    columns = [
        text_column("Link", links["id"], 110),
        text_column("New valve beside", _features(result)[0]["new_valves_beside"], 130),
        number_column("Risk now", before, yearly, width=110),
        number_column("Risk with the plan", after, yearly, width=130),
        number_column("Saved", before - after, yearly, width=110),
        number_column("Failures a year", links["failures_per_year"]),
    ]
    pins = [
        (network.node_index[node], "new valve", link if len(plan) <= _MOST_LABELS else "")
        for node, link in plan.groupby("node")["link"].agg(", ".join).items()
        if isinstance(node, str)
    ]
    return Explorer(
        "Where the valves go", [Layer("link", places(links["id"], network.link_index), columns, "link")], pins
    )


def _page(result: ValvePlanResult, display: Display) -> Page:
    yearly, unserved = _yearly(display), result.curve["unserved_m3_per_year"]
    tiles = [
        Figure(
            "New valves", f"{len(result.plan):,}", f"beside the present {(~result.valves['new']).sum():,}"
        ),
        Figure("Unserved now", yearly(unserved.iloc[0]), "in an average year"),
        Figure(
            "With the plan",
            yearly(unserved.iloc[-1]),
            f"{percent(result.curve['benefit_share'].iloc[-1])} less",
        ),
    ]
    rows = [
        [
            row["link"],
            row["node"],
            str(row["segment"]),
            display.diameter(row["diameter_m"]),
            yearly(row["loss_if_omitted_m3_per_year"]),
        ]
        for row in result.plan.to_dict("records")
    ]
    plan = Section(
        "The plan",
        "Valves that divide a loop work only together, so the last column does not add up to the benefit.",
        listing=Listing(
            ["On pipe", "Beside node", "Divides segment", "Diameter", "Lost if left out"], rows, 3
        ),
        link="Plan",
    )
    return sectioned_page(
        "Valve plan", tiles, [*[plan] * bool(rows), _benefit(result, yearly), _map(result, yearly)]
    )


STUDY = Study[ValvePlanResult](
    name="optimize valves",
    subject=of_water,
    tables=("plan", "curve", "comparison", "links", "valves"),
    map_file="plan.geojson",
    features=_features,
    scenarios=lambda result: Scenarios(
        result.settings["shutoffs_solved"], result.settings["shutoffs_unconverged"]
    ),
    findings=_findings,
    page=_page,
)
