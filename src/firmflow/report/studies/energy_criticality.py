"""The files and the page of an energy system's criticality."""

from __future__ import annotations

from firmflow.core.wording import count, listing
from firmflow.energy.results import EnergyCriticalityResult
from firmflow.report.display import Display, ratio
from firmflow.report.energy_subject import (
    MWH,
    component_features,
    failed_state_findings,
    kind_name,
    of_energy,
    state_counts,
)
from firmflow.report.page.parts import Figure, Finding, Page, number_column
from firmflow.report.page.sections import Explorer, Listing, Section, sectioned_page
from firmflow.report.studies.energy_parts import component_layers, pointing_at
from firmflow.report.studies.study import Study

_LISTED = 20
_GLOSSARY = {
    "Criticality": "The mean of the indices, for the carrier that is hit worst.",
    "Demand": "The share of that carrier's energy that goes unserved.",
    "Users": "The largest share of its customers that is affected at one time.",
    "Time": "The share of the outage in which too many of them are affected.",
    "Valuable": "1 if a load point with a priority above zero is affected. It is left out if there are none.",
}


def _findings(result: EnergyCriticalityResult, display: Display) -> list[Finding]:
    table, settings = result.criticality, result.settings
    harmful, test = (
        table[table["unserved_mwh"] > 0],
        f"out alone for {settings['hours']:g} h at {settings['load_level']} load",
    )
    if harmful.empty:
        text = (
            f"None of the {count(len(table), 'component')} leaves anyone unserved when {test}. "
            "Cut sets show what joint failures do."
        )
        return [*failed_state_findings(result), Finding(text)]
    first, *rest = harmful.head(4).to_dict("records")
    text = (
        f"The most critical is {kind_name(first['kind'])} {first['id']}: {MWH(first['unserved_mwh'])} go unserved, "
        f"which affects {count(first['customers_hit'], 'customer')}."
    )
    text += f" Next come {listing([row['id'] for row in rest])}." if rest else ""
    findings = [
        Finding(f"{len(harmful):,} of {count(len(table), 'component')} leave someone unserved when {test}."),
        pointing_at(result.system, first["id"], text),
    ]
    elsewhere = harmful[harmful["carrier"] != harmful["worst_hit"]]["id"].tolist()
    if elsewhere:
        findings.append(Finding(f"These hurt another carrier more than their own: {listing(elsewhere)}."))
    return [*failed_state_findings(result), *findings]


def _page(result: EnergyCriticalityResult, display: Display) -> Page:
    table = result.criticality
    harmful = table[table["unserved_mwh"] > 0]
    layers = component_layers(
        result.system,
        table,
        "criticality",
        lambda rows: [
            number_column("Criticality", rows["criticality"], "index"),
            number_column("Unserved", rows["unserved_mwh"], MWH),
            number_column("Customers hit", rows["customers_hit"], "count"),
        ],
    )
    indices = ("criticality", "demand_index", "users_index", "time_index", "valuable_index")
    rows = [
        [
            row["id"],
            kind_name(row["kind"]),
            row["worst_hit"],
            *(ratio(row[name]) for name in indices),
            MWH(row["unserved_mwh"]),
        ]
        for row in harmful.head(_LISTED).to_dict("records")
    ]
    ranking = Listing(["Component", "Kind", "Worst hit", *_GLOSSARY, "Unserved"], rows, 3)
    parts: list[Section | Explorer] = [Explorer("Where the weak points are", layers)] if layers else []
    if rows:
        parts.append(
            Section(
                "The most critical",
                "criticality.csv has them all.",
                listing=ranking,
                glossary=_GLOSSARY,
                link="Ranking",
            )
        )
    tiles = [
        Figure("Components that matter", f"{len(harmful):,}", f"of {len(table):,}"),
        Figure(
            "Largest loss", MWH(max(table["unserved_mwh"], default=0.0)), f"in {result.settings['hours']:g} h"
        ),
    ]
    return sectioned_page("Criticality", tiles, parts)


STUDY = Study[EnergyCriticalityResult](
    name="criticality",
    subject=of_energy,
    tables=("criticality",),
    scenarios=state_counts,
    findings=_findings,
    page=_page,
    features=lambda result: component_features(result.system, result.criticality, "criticality"),
)
