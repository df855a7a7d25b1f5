"""Plans for new valves, against closed forms, exhaustive search and simpler rules."""

from itertools import combinations

import numpy as np
import pytest

import firmflow
from command_line import read_csv, run
from firmflow.core.batches import Execution
from firmflow.water.assets import load_assets
from firmflow.water.indices import define_scoring
from firmflow.water.inputs import prepare
from firmflow.water.isolation.layer import ValveLayer
from firmflow.water.isolation.risk import Risk
from firmflow.water.isolation.segments import find_segments
from small_models import WIDE, model
from support import CASES, public_network


def test_the_expected_loss_is_frequency_times_the_loss_over_the_repair(tmp_path):
    assets = tmp_path / "assets.csv"
    assets.write_text("id,failures_per_year,repair_hours\nP1,1,2\nP2,0,1\nP3,2,5.5\nP4,0,1\nV1,0,1\nV2,0,1\n")
    output = run(
        "optimize", "valves", CASES / "tcv_segments.inp", "--valves", "model", "--assets", assets,
        "--budget", 3, "--out", tmp_path / "out",
    )  # fmt: skip
    first, third = 2 / (1 + 2 / 8760), 11 / (1 + 11 / 8760)  # hours down in a year
    before, after = (3.6 * (7 * first + lost * third) for lost in (6, 4))
    assert list(read_csv(tmp_path / "out" / "curve.csv")["unserved_m3_per_year"]) == pytest.approx(
        [before, *[after] * 3]
    )
    assert read_csv(tmp_path / "out" / "plan.csv")[["link", "node"]].to_numpy().tolist() == [["P3", "C"]]
    assert "assumed failure rates" not in output


def test_a_loop_gets_its_valves_in_pairs():
    network = model(
        junctions="A 0 1; B 0 2", reservoirs="R 50", pipes=f"RA R A {WIDE}; AB A B {WIDE}; BR B R {WIDE}"
    )
    curve = firmflow.plan_valves(network, valves="none", budget=2).curve
    # Three like pipes lose 3 L/s each. Two of them, shut in with A, then lose 1 L/s each: 5 in place of 9.
    assert list(curve["benefit_share"]) == pytest.approx([0, 0, 4 / 9], abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_equals_exhaustive_search(seed):
    chance = np.random.default_rng(seed)
    ends = ["R A", "A B", "B C", "C D", "D A", "B E", "E C", "E F"]
    network = model(
        junctions="; ".join(f"{node} 0 {chance.integers(1, 9)}" for node in "ABCDEF"),
        reservoirs="R 35",
        pipes="; ".join(f"P{k} {pair} {chance.integers(100, 900)} 150 110" for k, pair in enumerate(ends)),
    )
    result = firmflow.plan_valves(
        network, valves=f"ratio={seed / 16}", budget=4, starts=1, seed=seed, workers=1
    )
    present = result.valves[~result.valves["new"]]
    taken = ValveLayer.of(
        network,
        [network.link_index[link] for link in present["link"]],
        [network.node_index[node] for node in present["node"]],
    ).positions(network)
    scoring = define_scoring("intact", 0.9, 0.2, None, False)
    risk = Risk(prepare(network), scoring, load_assets(network).components, 1, Execution(1))
    for budget in range(1, 5):
        best = min(
            risk.total(find_segments(network, ValveLayer.at(network, [*taken, *new])))
            for new in combinations(np.setdiff1d(np.arange(16), taken), budget)
        )
        assert result.curve["unserved_m3_per_year"][budget] == pytest.approx(best, rel=1e-5)


def test_on_ky22_the_plan_beats_chance_and_the_papers_rule():
    result = firmflow.plan_valves(public_network("ky22_v"), valves="model", budget=4, starts=1, workers=1)
    saved = result.comparison.set_index("method")["benefit_m3_per_year"]
    assert saved["plan"] > saved.drop("plan").max() > 0
    assert result.settings["assumed_failure_data"]
