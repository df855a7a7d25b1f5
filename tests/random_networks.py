"""Random water networks with every kind of element, each fixed by its seed."""

from dataclasses import replace

import numpy as np

from firmflow.water.network import (
    Demand,
    Junction,
    Network,
    Options,
    Pattern,
    Pipe,
    Pump,
    Reservoir,
    Tank,
    Times,
    Valve,
)  # fmt: skip
from firmflow.water.operations import Action, Control, Premise, Rule

ROUGHNESS = {"H-W": (90, 140), "D-W": (1e-5, 1e-3), "C-M": (0.009, 0.015)}
SETTINGS = {
    "PRV": (15, 45),
    "PSV": (15, 45),
    "FCV": (0.001, 0.01),
    "PBV": (1, 5),
    "TCV": (1, 200),
    "PCV": (10, 90),
}
PUMP_CURVES = [
    ((0.04, 50.0),),
    ((0.0, 70.0), (0.04, 52.0), (0.07, 25.0)),
    ((0.0, 72.0), (0.02, 66.0), (0.04, 52.0), (0.06, 34.0), (0.08, 5.0)),
]


def _valve(rng, name, start, end):
    kind = str(rng.choice([*SETTINGS, "GPV"]))
    if kind == "GPV":
        return Valve(name, start, end, 0.15, kind, curve=((0.0, 0.0), (0.01, 1.0), (0.05, 12.0)))
    return Valve(name, start, end, 0.15, kind, rng.uniform(*SETTINGS[kind]), rng.uniform(0.5, 3))


def _operations(rng, pipes):
    pipe = next(pipe.id for pipe in reversed(pipes) if not pipe.check_valve)
    if rng.random() < 0.5:
        controls = (
            Control(Action("PU", "open"), "below", 2.0, "T"),
            Control(Action("PU", "closed"), "above", 4.5, "T"),
            Control(Action(pipe, "closed"), "time", 3600.0 * rng.integers(1, 5)),
            Control(Action(pipe, "open"), "clocktime", 3600.0 * 7.5),
        )
        return controls, ()
    low, high = Premise("level", "T", "<", 2.0), Premise("level", "T", ">", 4.5)
    late, early = Premise("clocktime", None, ">=", 3600.0 * 9), Premise("time", None, "<", 3600.0 * 2)
    return (), (
        Rule("fill", ((low,),), (Action("PU", "open"),)),
        Rule("stop", ((high,),), (Action("PU", "closed"),), priority=2.0),
        Rule("night", ((late, early), (Premise("level", "T", ">", 1.0),)), (Action(pipe, "closed"),),
             (Action(pipe, "open"),)),
    )  # fmt: skip


def random_network(seed, *, valves=True, leaks=True):
    """A tree with loops, pumped from a reservoir, with a tank. Not always a well-designed one."""
    rng = np.random.default_rng(seed)
    size, formula = int(rng.integers(6, 26)), str(rng.choice(list(ROUGHNESS)))
    junctions = [
        Junction(
            f"J{index}",
            rng.uniform(0, 30),
            (Demand(rng.uniform(0.0002, 0.002), str(rng.choice(["day", "night"]))),)
            if rng.random() < 0.8
            else (),
            emitter=1e-4 if leaks and rng.random() < 0.1 else 0.0,
            position=tuple(rng.uniform(0, 1000, 2)),
        )
        for index in range(size)
    ]
    pairs = [(int(rng.integers(index)), index) for index in range(1, size)]
    pairs += [tuple(rng.choice(size, 2, replace=False)) for _ in range(size // 3)]
    pipes, fitted = [], []

    def pipe(name, start, end):
        length, diameter = rng.uniform(50, 900), float(rng.choice([0.08, 0.1, 0.15, 0.25]))
        return Pipe(
            name, start, end, length, diameter, rng.uniform(*ROUGHNESS[formula]), float(rng.choice([0, 2]))
        )

    for number, (start, end) in enumerate(pairs):
        new = pipe(f"P{number}", f"J{start}", f"J{end}")
        if valves and rng.random() < 0.12:
            # Between junctions of its own, as EPANET does not let regulators meet.
            inlet, outlet = f"I{number}", f"O{number}"
            junctions += [Junction(name, junctions[end].elevation) for name in (inlet, outlet)]
            fitted.append(_valve(rng, f"V{number}", inlet, outlet))
            pipes.append(replace(new, id=f"Q{number}", end=inlet, length=20.0))
            new = replace(new, start=outlet)
        elif leaks and rng.random() < 0.1:
            new = replace(new, leak_area=5e-6, leak_expansion=5e-8)
        pipes.append(replace(new, check_valve=bool(rng.random() < 0.06)))
    controls, rules = _operations(rng, pipes)
    pipes.append(replace(pipe("PT", f"J{rng.integers(size)}", "T"), diameter=0.2))
    volume_curve = ((0.0, 0.0), (3.0, 250.0), (6.0, 700.0)) if rng.random() < 0.3 else None
    return Network(
        junctions=tuple(junctions),
        reservoirs=(Reservoir("R", 10.0),),
        tanks=(
            Tank("T", 50.0, rng.uniform(2.5, 4), 0.5, 5.0, rng.uniform(9, 16), volume_curve=volume_curve),
        ),
        pipes=tuple(pipes),
        pumps=(Pump("PU", "R", "J0", PUMP_CURVES[rng.integers(3)], speed=float(rng.choice([1.0, 1.1]))),),
        valves=tuple(fitted),
        patterns=tuple(
            Pattern(name, tuple(rng.uniform(0.3, 1.7, 8).round(2).tolist())) for name in ("day", "night")
        ),
        controls=controls,
        rules=rules,
        times=Times(duration=12 * 3600.0),
        options=Options(headloss=formula, pressure_driven=True, required_pressure=20.0),
    )
