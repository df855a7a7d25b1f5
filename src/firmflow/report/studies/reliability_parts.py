"""What is said and drawn of a water network's reliability, alone or with its power supply."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from firmflow.core.results import Estimate
from firmflow.core.wording import count
from firmflow.report.display import Display, Unit, number, percent
from firmflow.report.page.parts import Figure, Finding, number_column, text_column
from firmflow.report.page.sections import Layer, Section
from firmflow.report.studies.monte_carlo import (
    CUSTOMER_INDICES,
    HOURS,
    PERCENT,
    PLAIN,
    Shown,
    tile,
    with_interval,
    years_section,
)

MINUTES = Unit("min", 1.0)
_MOST_LABELS, _USERS_NAMED = 12, 3


def water_indices(display: Display) -> dict[str, Shown]:
    return {
        "EWNS": Shown("Expected water not supplied in a year", display.volume),
        "PUWD": Shown("Share of demand not supplied", PERCENT),
        "PLWS": Shown("Share of the time in which someone is short", PERCENT),
        **CUSTOMER_INDICES,
        "EWNS_per_node": Shown("For the average node with demand, as in Zhang (2018)", display.volume),
        "PLWS_per_node": Shown("For the average node with demand, as in Zhang (2018)", PERCENT),
    }


def water_tiles(indices: Mapping[str, Estimate], display: Display) -> list[Figure]:
    tiles = [
        tile("Water not supplied", indices["EWNS"], display.volume, "a year"),
        tile("Interruption per user", indices["interruption_minutes"], MINUTES, "a year"),
        tile("Time with someone short", indices["PLWS"], PERCENT),
    ]
    return tiles + (
        [tile("Interruptions per user", indices["SAIFI"], PLAIN, "a year")] if "SAIFI" in indices else []
    )


def headline_findings(
    indices: Mapping[str, Estimate], years: pd.DataFrame, display: Display
) -> list[Finding]:
    simulated, ewns = count(len(years), "simulated year"), indices["EWNS"]
    if ewns.upper_bound is not None:
        bound = percent(indices["PLWS"].upper_bound or 0.0)
        return [
            Finding(
                f"Nobody went short in {simulated}. At 95% confidence, the "
                f"chance of any loss in a year is under {bound}."
            )
        ]
    user = f"The average user is interrupted for {with_interval(indices['interruption_minutes'], MINUTES)} a year"
    if "SAIFI" in indices and indices["SAIFI"].value > 0.0:
        rate = indices["SAIFI"].value
        often = f"{number(rate)} times a year" if rate >= 1 else f"once in {number(1 / rate)} years"
        user += f": {often}, for {number(indices['CAIDI'].value)} h at a time"
    findings = [
        Finding(
            f"Failures leave {with_interval(ewns, display.volume)} unserved "
            f"in an average year (95% interval, from {simulated})."
        ),
        Finding(f"{user}."),
    ]
    if len(years) >= 50:
        typical, bad = np.quantile(years["unserved_m3"], [0.5, 0.9])
        text = f"A typical year loses {display.volume(typical)}, and one year in ten more than {display.volume(bad)}."
        findings.append(Finding(text))
    return findings


def user_findings(nodes: pd.DataFrame) -> list[Finding]:
    """`nodes` has a row a junction, in the model's order."""
    minutes, findings = nodes["interruption_min_per_year"], []
    for place in minutes[nodes["valuable"]].sort_values(ascending=False).index[:_USERS_NAMED]:
        row = nodes.loc[place].to_dict()
        name = f"{row['name']} (node {row['node']})" if row["name"] else f"Valuable user {row['node']}"
        mean = Estimate(row["interruption_min_per_year"], "min", row["interruption_std_error_min_per_year"])
        text = (
            f"is interrupted for {with_interval(mean, MINUTES)} a year."
            if mean.value
            else "was never interrupted in these years."
        )
        findings.append(Finding(f"{name} {text}", "caution" if mean.value else "plain", node=int(place)))
    if minutes.max() > 0.0:
        worst = int(minutes.to_numpy().argmax())
        text = (
            f"The longest interruptions seen are at node {nodes['node'][worst]}: "
            f"{number(minutes[worst])} min a year."
        )
        findings.append(Finding(text, headline=False, node=worst))
    return findings


def node_layer(nodes: pd.DataFrame, display: Display) -> Layer:
    columns = [
        text_column("Node", nodes["node"]),
        text_column("Name", nodes["name"]),
        number_column("Interruption a year", nodes["interruption_min_per_year"], MINUTES, width=110),
        number_column("Its standard error", nodes["interruption_std_error_min_per_year"], MINUTES, width=110),
        number_column("Interruptions a year", nodes["saifi_per_year"], width=110),
        number_column("Unserved a year", nodes["ewns_m3_per_year"], display.volume, width=100),
        number_column("Customers", nodes["customers"], "count", width=90),
    ]
    return Layer("node", range(len(nodes)), [each for each in columns if _has_content(each)], "node")


def _has_content(column: Mapping[str, object]) -> bool:
    values = column["values"]
    return (
        not np.isnan(values).all()
        if isinstance(values, np.ndarray)
        else isinstance(values, list) and any(values)
    )


def valuable_pins(nodes: pd.DataFrame) -> list[tuple[int, str, str]]:
    valuable = nodes[nodes["valuable"]]
    labels = valuable["name"].where(valuable["name"] != "", valuable["node"])
    return [
        (int(place), "valuable user", label * (len(labels) <= _MOST_LABELS))
        for place, label in zip(valuable.index, labels, strict=True)
    ]


def water_years_section(years: pd.DataFrame, display: Display) -> Section:
    return years_section(
        [
            ("Unserved water", years["unserved_m3"], display.volume),
            ("Interruption per user", 60 * years["saidi_h"], MINUTES),
            ("Time with someone short", years["loss_h"], HOURS),
            ("Events", years["events"], PLAIN),
        ]
    )
