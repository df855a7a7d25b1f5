"""The studies that can be reported. Each is a module here with a `STUDY`, which its result names."""

from __future__ import annotations

from importlib import import_module
from typing import Any, cast

from firmflow.core.results import Result
from firmflow.report.studies.study import Study


def study_of(result: Result) -> Study[Any]:
    if not isinstance(result, Result) or not hasattr(result, "study"):
        raise TypeError(f"Expected the result of a study that has a report, not {type(result).__name__}.")
    return study_named(result.study)


def study_named(name: str) -> Study[Any]:
    return cast(Study[Any], import_module(f"{__name__}.{name}").STUDY)
