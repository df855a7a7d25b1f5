"""What every water study of failure by chance says about its failure data."""

from __future__ import annotations

from firmflow.core.results import Result
from firmflow.report.page.parts import Finding


def failure_data_findings(result: Result) -> list[Finding]:
    findings = []
    if not result.converged:
        findings.append(Finding("Some of the hydraulics did not converge: see the warnings.", tone="alert"))
    if result.settings.get("assumed_failure_data"):
        text = (
            "These figures rest on assumed failure rates or repair times, listed under Assumptions. "
            "Replace them with your own before spending on the result."
        )
        findings.append(Finding(text, tone="alert"))
    return findings
