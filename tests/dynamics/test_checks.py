"""No run is a result unless it is solved, balances its energy and holds at a tighter tolerance."""

import numpy as np
import pytest
from pytest import approx

from firmflow.core.batches import Execution
from firmflow.dynamics import solver
from firmflow.dynamics.checked import solve_checked
from firmflow.dynamics.devices import MODELS
from firmflow.dynamics.inputs import Channel, Inputs, steps
from firmflow.dynamics.model import Device, Instant, RunFailed


@pytest.mark.parametrize("device", MODELS)
def test_each_model_balances_its_energy_and_holds_at_a_tighter_tolerance(default, device):
    result = default(device)
    figures = {name: estimate.value for name, estimate in result.indices["device"].items()}
    assert result.converged and not result.warnings
    assert list(result.series.columns[:2]) == ["time_s", "power_w"]
    assert figures["energy_imbalance"] < 0.005 and 0 < figures["tolerance_shift"] < 0.005
    column = "heat_w" if device == "heat-pump" else "power_w"
    drawn, scale = (
        np.trapezoid(form(result.series[column]), result.series["time_s"]) for form in (np.array, abs)
    )
    kept = figures["energy_stored"] if device == "heat-pump" else 0  # in the water, beyond the condenser
    assert figures["energy_delivered"] == approx(drawn, abs=0.005 * scale + 1.5 * abs(kept))


class Toy(Device):
    """Its first state is its energy, and `law` gives the rates."""

    title, rating, test, figures = "Toy", 1.0, None, None

    def __init__(self, law, first):
        self.law, self.first = law, first

    def channels(self):
        return [Channel("supply", 0, 0, 9)]

    def start(self, u):
        return [(value, 1.0) for value in self.first]

    def evaluate(self, x, u, memory):
        return Instant(self.law(x, u["supply"]), u["supply"], x[0], 0.0, {"power_w": x[0], "last": x[-1]})

    def stored(self, x):
        return x[0]


def checked(law, first=(0.0,), supply=None, duration=4):
    case = Toy(law, first), Inputs(duration, {"supply": supply or steps((0, 0), (1, 2))})
    return solve_checked([case], 1e-6, 200, Execution(1))[0].run


def test_steps_and_ramps_give_the_closed_form():
    run = checked(lambda x, supply: [supply - x[0]])
    time = run.column("time_s")
    assert run.column("power_w") == approx(-2 * np.expm1(np.minimum(1 - time, 0)), abs=1e-5)
    run = checked(lambda x, supply: [supply - x[0]], supply=steps((0, 0), (4, 4), ramps=True))
    assert run.column("power_w") == approx(time + np.expm1(-time), abs=1e-5)


def test_a_leak_fails_the_run():
    with pytest.raises(RunFailed, match=r"balance is off by 1\.0%"):
        checked(lambda x, supply: [0.99 * supply - x[0]])


def test_a_blow_up_fails_the_run():
    with pytest.raises(RunFailed, match=r"At (1|0\.9999\d*) s"):
        checked(lambda x, supply: [supply - x[0], x[1] ** 2], (0.0, 1.0), steps((0, 0)))


def test_chaos_fails_the_run():
    def lorenz(x, supply):
        return [supply - x[0], 10 * (x[2] - x[1]), x[1] * (28 - x[3]) - x[2], x[1] * x[2] - 8 / 3 * x[3]]

    with pytest.raises(RunFailed, match="tenfold tighter"):
        checked(lorenz, (0.0, 1.0, 1.0, 1.0), duration=40)


def test_a_solver_that_crawls_gives_up(monkeypatch):
    monkeypatch.setattr(solver, "_SPARE_STEPS", 2000)
    with pytest.raises(RunFailed, match="gave up"):
        checked(lambda x, supply: [supply - x[0], 1e6 * x[2], -1e6 * x[1]], (0.0, 1.0, 0.0))
