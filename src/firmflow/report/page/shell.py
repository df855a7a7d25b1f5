"""One HTML file that holds its own styles, scripts and data, and asks the network for nothing."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from firmflow.core.version import __version__
from firmflow.core.wording import count
from firmflow.report import display as wording
from firmflow.report.page.network_map import map_data
from firmflow.report.page.packing import pack
from firmflow.report.page.parts import Finding, Page
from firmflow.report.page.settings import describe_settings
from firmflow.water.results import Result

# Joined into one script, so that each sees the names of those before it.
_SCRIPTS = ("data", "text", "scale", "viewport", "symbols", "map", "table", "chart", "panel")
_STYLES = ("page", "explorer", "print")


def write_page(
    page: Page,
    result: Result,
    findings: Sequence[Finding],
    display: wording.Display,
    is_degrees: bool,
    path: Path,
) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup
    from plotly.offline import get_plotlyjs

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=wording.number, ratio=wording.ratio, percent=wording.percent, counted=count
    )
    network = map_data(result.network, display, is_degrees)
    start_h = wording.clock_hours(result.settings["start"])
    data = {**page.data, "network": network, "startHour": start_h, "hours": float(result.settings["hours"])}
    html = environment.get_template(f"{page.name}.html").render(
        **page.context,
        page=page,
        result=result,
        display=display,
        findings=findings,
        title_lines=[line.strip() for line in result.network.title.splitlines() if line.strip()],
        pipe_length=display.distance(sum(pipe.length for pipe in result.network.pipes)),
        settings=describe_settings(result.settings, display),
        map_note=network["note"],
        version=__version__,
        date=datetime.date.today().isoformat(),
        data=Markup(pack(data)),
        styles=Markup(_assets(_STYLES, "css")),
        scripts=Markup(_assets((*_SCRIPTS, page.name), "js")),
        plotly=Markup(get_plotlyjs()),
    )
    # A file name that is not valid Unicode must not cost the report.
    path.write_text(html, encoding="utf-8", errors="replace", newline="\n")


def _assets(names: Sequence[str], suffix: str) -> str:
    folder = resources.files(__package__) / "assets"
    return "\n".join((folder / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)
