"""The devices together on mes1."""

import numpy as np
import pytest
from pytest import approx

import firmflow

QUICK = {"network_steps": 12, "pv": {"tracker_period_s": 5}}


@pytest.fixture(scope="module")
def result():
    return firmflow.simulate_device("system", parameters=QUICK, workers=1)


def test_every_device_runs_and_passes_its_checks(result):
    assert result.converged
    for name in ("pv", "wind", "battery", "gas_turbine", "heat_pump", "v2g"):
        assert result.series[f"{name}_w"].abs().max() > 1e5
    for check in ("energy_imbalance", "tolerance_shift", "network_imbalance"):
        assert result.indices["device"][check].value < 0.005


def test_each_carrier_balances_in_each_step(result):
    s = result.series
    assert s["electricity_load_w"].to_numpy() == approx(0.8 * 2850e6, rel=1e-3)
    assert (s["power_w"] + s["electricity_other_supply_w"]).to_numpy() == approx(
        s["electricity_load_w"], rel=0.005
    )
    heat = s["heat_pump_heat_w"] + s["heat_other_supply_w"] - s["heat_lost_w"]
    assert heat.to_numpy() == approx(s["heat_load_w"], rel=0.005)
    assert (s["gas_other_supply_w"] >= s["gas_load_w"] + s["gas_turbine_fuel_w"] - 1).all()
    assert not result.nodes["unserved_w"].any() and result.links["loading"].max() <= 1 + 1e-6


def test_a_lull_calls_on_the_turbine_and_the_stores_and_lowers_the_gas_pressure(result):
    before, lull = (result.series.set_index("time_s").loc[time] for time in (17.5, 37.5))
    assert lull["wind_w"] / before["wind_w"] == approx((8 / 10.2) ** 3, rel=0.05)
    assert (before["gas_turbine_w"], lull["gas_turbine_w"]) == approx((60e6, 120e6), rel=0.05)
    assert before["battery_w"] == approx(0, abs=1e6) and lull["battery_w"] == approx(75e6, rel=1e-3)
    assert before["v2g_w"] < 0 < lull["v2g_w"]
    pressure = result.nodes.pivot(index="time_s", columns="node", values="pressure_pa")["G3"]
    assert pressure[37.5] < pressure[17.5]


def test_gas_pressures_follow_weymouth(result):
    nodes = result.nodes.query("time_s == 37.5").set_index("node")["pressure_pa"] / 1e5
    flows = result.links.query("time_s == 37.5").set_index("link")["flow_w"] / 1e6
    pipes = [link for link in firmflow.read_system("example:mes1").links if link.kind == "gas_pipe"]
    drops = [nodes[pipe.start] ** 2 - nodes[pipe.end] ** 2 for pipe in pipes]
    expected = [pipe.pressure_drop * flows[pipe.id] * np.abs(flows[pipe.id]) for pipe in pipes]
    assert drops == approx(expected, abs=1e-6)
    assert nodes.max() == approx(16)


def test_a_study_with_no_such_device_is_refused():
    with pytest.raises(firmflow.InputError, match="no device that has a dynamic model"):
        firmflow.simulate_device("system", study="example:rts79")
