"""Elasticities against the analytic ones on RBTS bus 2, and beside those that Liao gives for mes1."""

from __future__ import annotations

import pandas as pd

import firmflow
from firmflow.core.results import Z95
from firmflow.examples import find_example
from validation.networks import print_header, print_row

# Allan et al. (1991), with 200 h to repair a transformer, and 10 h to replace it
_PUBLISHED = {"SAIDI": (3.6126, 0.7656), "EENS": (37.746, 8.844)}
_SAIFI = 0.2482
_LINE_RATE, _LINE_HOURS = 0.065, 5.0
# Liao's tables 6.33 and 6.35: the fall in %, for a parameter 10% lower
_LIAO = {
    ("line", "failure_rate"): (5.69, 13.26), ("line", "repair_time"): (1.81, 12.32),
    ("transformer", "failure_rate"): (1.17, 2.95), ("transformer", "repair_time"): (1.28, 1.24),
    ("coupling", "failure_rate"): (0.958, 4.03), ("coupling", "repair_time"): (0.88, 1.13),
}  # fmt: skip


def _waiting_for_lines() -> dict[str, float]:
    """SAIDI and EENS from line repairs. A load point waits for its own lateral and its own main section."""
    folder = find_example("rbts-bus2").model.parent
    lines = pd.read_csv(folder / "links.csv").query("kind == 'line'").set_index("to")
    loads = pd.read_csv(folder / "loads.csv")
    laterals = lines.rename(lambda node: node.removesuffix("-HV")).loc[loads["node"]]
    km = laterals["length_km"].to_numpy() + lines.loc[laterals["from"], "length_km"].to_numpy()
    hours = _LINE_RATE * _LINE_HOURS * km
    return {"SAIDI": hours @ loads["customers"] / loads["customers"].sum(), "EENS": hours @ loads["peak_mw"]}


def analytic_elasticities() -> dict[tuple[str, str, str], float]:
    """By group, parameter and index. Each index is linear in each parameter, so they are its shares."""
    shares, waiting = {}, _waiting_for_lines()
    for index, (repaired, replaced) in _PUBLISHED.items():
        transformers = (repaired - replaced) / (200 - 10) * 200 / repaired
        shares[index] = (1 - transformers, waiting[index] / repaired, transformers, transformers)
    transformers = shares["SAIDI"][2] * _PUBLISHED["SAIDI"][0] / 200 / _SAIFI
    shares["SAIFI"] = (1 - transformers, 0.0, transformers, 0.0)
    shares["CAIDI"] = tuple(
        hours - times for hours, times in zip(shares["SAIDI"], shares["SAIFI"], strict=True)
    )
    return {
        (*names, index): share
        for index, own in shares.items()
        for names, share in zip(list(_LIAO)[:4], own, strict=True)
    }


def _rows(model: str, years: int) -> pd.DataFrame:
    table = firmflow.energy_sensitivity(model, years=years).sensitivity
    return table[table["carrier"] == "electricity"].set_index(["group", "parameter", "index"])


def main() -> None:
    table = _rows("example:rbts-bus2", 400_000)
    print_header("group", "parameter", "index", "analytic", "simulated", "standard error")
    for key, expected in analytic_elasticities().items():
        row = table.loc[key]
        print_row([*key, f"{expected:.4f}", f"{row['elasticity']:.4f}", f"{row['std_error']:.4f}"])

    table = _rows("example:mes1", 200)
    print()
    print_header("mes1, 10% lower", "SAIFI falls", "Liao", "SAIDI falls", "Liao")
    for key in (*_LIAO, ("generator", "failure_rate"), ("generator", "repair_time")):
        cells = [" ".join(key)]
        for place, index in enumerate(("SAIFI", "SAIDI")):
            row = table.loc[(*key, index)]
            fall = f"{-100 * row['change_down']:.1f}% ± {100 * Z95 * row['change_down_std_error']:.1f}"
            cells.append(fall if row["change_down"] else "no change")
            cells.append(f"{_LIAO[key][place]}%" if key in _LIAO else "")
        print_row(cells)


if __name__ == "__main__":
    main()
