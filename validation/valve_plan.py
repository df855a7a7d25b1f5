"""The water that new valves save on ky22_v, at the assumed failure rates, by the way they are placed."""

from __future__ import annotations

import firmflow
from validation.networks import network_paths


def main() -> None:
    print("| new valves | plan | most critical pipes | riskiest pipes | at random |\n|---|---|---|---|---|")
    for budget in (4, 10, 20):
        result = firmflow.plan_valves(network_paths(["ky22_v"])[0], valves="model", budget=budget)
        scale, table = 100 / result.indices["water"]["expected_unserved_before"].value, result.comparison
        shares = " | ".join(f"{scale * saved:.1f}%" for saved in table["benefit_m3_per_year"])
        print(f"| {budget} | {shares} ± {scale * table['std_error_m3_per_year'].iloc[-1]:.1f} |")


if __name__ == "__main__":
    main()
