"""Runs an example in EPANET, so that its stated properties do not rest on our own engine."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from support import missing

try:
    from epanet import toolkit as en
except ImportError:
    en = None


@dataclass(frozen=True)
class Run:
    """Tables have a row for each solver step, indexed by its start in hours, and a column for each ID."""

    pressure: pd.DataFrame  # m; a tank's is its level
    delivered: pd.DataFrame  # L/s
    flow: pd.DataFrame  # L/s
    velocity: pd.DataFrame  # m/s
    warnings: list[str]


def run_epanet(model, hours, closed=None, required_pressure=None):
    """Solve with the pipe `closed` shut. `required_pressure` (m) makes the run pressure-driven from 0 m."""
    if en is None:
        missing("owa-epanet is not installed")
    project = en.createproject()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            en.open(project, str(model), str(Path(folder) / "report.txt"), "")
            en.settimeparam(project, en.DURATION, hours * 3600)
            en.setoption(project, en.UNBALANCED, 10)  # warn and go on, rather than stop
            if closed:
                en.setlinkvalue(project, en.getlinkindex(project, closed), en.INITSTATUS, en.CLOSED)
            if required_pressure:
                en.setdemandmodel(project, en.PDA, 0.0, required_pressure, 0.5)
            tables = _solve(project)
        finally:
            en.deleteproject(project)
    return Run(*tables, [str(warning.message) for warning in caught])


def _solve(project):
    nodes = [en.getnodeid(project, index + 1) for index in range(en.getcount(project, en.NODECOUNT))]
    links = [en.getlinkid(project, index + 1) for index in range(en.getcount(project, en.LINKCOUNT))]
    readings = [
        (en.getnodevalue, en.PRESSURE, nodes),
        (en.getnodevalue, en.DEMAND, nodes),
        (en.getlinkvalue, en.FLOW, links),
        (en.getlinkvalue, en.VELOCITY, links),
    ]
    times, tables = [], [[] for _ in readings]
    en.openH(project)
    en.initH(project, en.NOSAVE)
    while True:
        times.append(en.runH(project) / 3600)
        for rows, (read, quantity, ids) in zip(tables, readings, strict=True):
            rows.append([read(project, index + 1, quantity) for index in range(len(ids))])
        if en.nextH(project) == 0:
            break
    en.closeH(project)
    return [pd.DataFrame(rows, times, ids) for rows, (_, _, ids) in zip(tables, readings, strict=True)]


def hourly_share_short(intact, failed, nodes):
    """On each hour of the first day, the share of demand at nodes that get under 90% of what they did."""
    wanted, got = (run.delivered.loc[np.arange(24.0), nodes] for run in (intact, failed))
    return wanted.where(got < 0.9 * wanted, 0).sum(axis=1) / wanted.sum(axis=1)
