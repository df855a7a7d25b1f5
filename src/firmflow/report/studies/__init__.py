"""The studies that can be reported.

To add one, define a `Study` in a module here and list it below. Its `Page` names a template in
`page/templates`, which extends `shell.html`, and a script in `page/assets`.
"""

from __future__ import annotations

from typing import Any

from firmflow.report.studies.criticality import CRITICALITY
from firmflow.report.studies.simulation import SIMULATION
from firmflow.report.studies.study import Study
from firmflow.water.results import Result

_STUDIES: tuple[Study[Any], ...] = (CRITICALITY, SIMULATION)


def study_of(result: Result) -> Study[Any]:
    for study in _STUDIES:
        if isinstance(result, study.result_type):
            return study
    raise TypeError(f"Expected the result of a study, not {type(result).__name__}.")


def study_named(name: str) -> Study[Any]:
    return {study.name: study for study in _STUDIES}[name]
