"""The report of a device's run in time."""

from __future__ import annotations

from firmflow.core.units import Units
from firmflow.dynamics.result import DynamicsResult
from firmflow.report.display import Display, UnitSystem
from firmflow.report.files.summary import Scenarios
from firmflow.report.page.parts import Figure, Page
from firmflow.report.page.sections import Listing, Section, sectioned_page
from firmflow.report.studies.dynamics_charts import detail_charts, export_charts, series_charts
from firmflow.report.studies.dynamics_findings import figures_of, findings, seconds, small_share, watts
from firmflow.report.studies.study import Study
from firmflow.report.subject import Subject

_HEADING = "Dynamics"


def _subject(result: DynamicsResult, units: UnitSystem | None) -> Subject:
    drive = result.inputs["inputs"]["name"] if "inputs" in result.inputs else "the built-in test"
    name = result.inputs["model"]["name"] if "model" in result.inputs else result.settings["device"]
    facts = f"{seconds(result.settings['duration_s'])} of {drive}"
    return Subject(name, result.title, facts, Display.of(Units("LPS", "m", 1.0), units))


def _parameters(result: DynamicsResult) -> Section:
    rows = [
        [name, meaning, source, f"{value:.6g}"]
        for name, value, source, meaning in result.parameters.to_numpy()
    ]
    note = (
        "Change any of these in a TOML file, with --parameters. The paper is Liao (2022). A scaled value was sized "
        "to suit others."
    )
    listing = Listing(["Name", "Meaning", "Source", "Value"], rows, labels=3)
    return Section("Parameters", note, listing=listing, link="Parameters")


def _page(result: DynamicsResult, display: Display) -> Page:
    if result.series is None:
        return sectioned_page(_HEADING, [], [_parameters(result)])
    figures = figures_of(result)
    tiles = [Figure("Highest power", watts(result.series["power_w"].max()))]
    if "pickup" in figures:
        tiles.append(Figure("Time to pick up load", seconds(figures["pickup"])))
    tiles.append(Figure("Energy not accounted for", small_share(figures["energy_imbalance"])))
    sections = [Section("The run", charts=series_charts(result, result.series), link="Run")]
    if details := list(detail_charts(result)):
        sections.append(Section("In detail", charts=details, link="Detail"))
    if exports := list(export_charts(result)):
        cells = {} if result.device is None else result.device.iloc[0].to_dict()
        row = [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells.values()]
        listing = Listing(list(map(str, cells)), [row], labels=3) if cells else None
        note = f"Steady states of this model. A study can point to {'device' if cells else 'curve'}.csv."
        sections.append(
            Section("For the reliability study", note, charts=exports, listing=listing, link="Export")
        )
    return sectioned_page(_HEADING, tiles, [*sections, _parameters(result)])


STUDY = Study[DynamicsResult](
    name="dynamics",
    subject=_subject,
    tables=(
        "series",
        "parameters",
        "curve",
        "device",
        "efficiency",
        "iv_curves",
        "duty_cycles",
        "nodes",
        "links",
    ),
    scenarios=lambda result: Scenarios(1, int(not result.converged)),
    findings=findings,
    page=_page,
)
