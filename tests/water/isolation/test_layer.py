"""Reading and generating valve layers."""

import json
from contextlib import suppress

import numpy as np
import pytest

from command_line import run
from firmflow import (
    InputError,
    criticality,
    cut_sets,
    plan_renewal,
    read_network,
    reliability,
    water_sensitivity,
)
from firmflow.water.isolation.layer import load_valves, position_nodes
from fuzzing import damaged
from small_models import WIDE, model
from support import CASES

NETWORK = model(
    junctions="A 0 1; B 0 2",
    reservoirs="R 50",
    pipes=f"P1 R A {WIDE}; P2 A B {WIDE}",
    coordinates="R 0 0; A 100 0; B 110 0",
    vertices="P2 100 100; P2 110 100",
)


def points(*places):
    features = [
        {"properties": {"ID": name}, "geometry": {"type": "Point", "coordinates": xy}} for name, *xy in places
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_each_bad_row_is_named(tmp_path):
    path = tmp_path / "valves.csv"
    path.write_text(",link,node\n0,P1,A\n1,P22,A\n2,P1,B\n3,P1,A\n")
    with pytest.raises(InputError) as error:
        load_valves(NETWORK, path)
    unknown, astray, repeated = map(str, error.value.problems)
    assert "line 3" in unknown and "Did you mean 'P2'" in unknown
    assert "line 4" in astray and "not at an end" in astray
    assert "line 5" in repeated and "duplicate of the valve on line 2" in repeated


@pytest.mark.parametrize("command", ["segments", "criticality", "optimize valves"])
def test_a_bad_table_stops_each_command(tmp_path, command):
    (tmp_path / "v.csv").write_text("link,node\nP1,F\n")
    arguments = (CASES / "tcv_segments.inp", "--valves", tmp_path / "v.csv", "--out", tmp_path / "out")
    assert "v.csv, line 2" in run(*command.split(), *arguments, status=2)


def test_wntrs_layout_is_read_without_remark(tmp_path):
    (tmp_path / "valves.csv").write_text(",link,node\n0,P1,A\n1,P2,B\n")
    layer = load_valves(NETWORK, tmp_path / "valves.csv")
    assert (layer.ids, layer.warnings) == (("P1@A", "P2@B"), ())


def test_points_snap_along_bends_and_strays_are_named(tmp_path):
    path = tmp_path / "valves.geojson"
    path.write_text(points(("a", 10, 1), ("b", 111, 80), ("far", 50, 60), ("again", 20, -1), ("c", 99, 80)))
    layer = load_valves(NETWORK, path)
    assert dict(zip(layer.ids, layer.positions(NETWORK), strict=True)) == {"a": 0, "b": 3, "c": 2}
    assert "feature 3 (far" in layer.warnings[0] and "feature 4 (again" in layer.warnings[1]
    with pytest.raises(InputError, match="coordinate system"):
        load_valves(NETWORK, path, snap_distance=0.5)


def test_points_snap_to_the_pipe_that_a_plain_search_finds(tmp_path):
    network, chance = read_network("example:shuang"), np.random.default_rng(0)
    spots = np.array([complex(*node.position) for node in network.nodes])
    starts, ends = (spots[nodes] for nodes in network.link_ends)
    samples = np.linspace(starts, ends, 2000, axis=1)  # [pipe, along]
    for _ in range(60):
        offset = 0.2 * abs(ends - starts).mean() * complex(*chance.normal(size=2))
        point = chance.choice(samples[:, 400:1600].ravel()) + offset
        distances = abs(samples - point)
        (tmp_path / "v.geojson").write_text(points(("", point.real, point.imag)))
        layer = load_valves(network, tmp_path / "v.geojson", snap_distance=1e9)
        halves = distances.reshape(-1, 1000).min(axis=1)  # by position
        assert halves[layer.positions(network)[0]] == pytest.approx(halves.min(), rel=1e-3)


@pytest.mark.parametrize("study", [criticality, reliability, cut_sets, plan_renewal, water_sensitivity])
@pytest.mark.parametrize("valves", [None, "N"])
def test_a_snap_distance_without_points_is_refused(study, valves):
    with pytest.raises(InputError, match="snap distance"):
        study(NETWORK, valves=valves, snap_distance=5)


def test_generated_layers_follow_their_rules():
    network = read_network("example:shuang")
    degrees = np.bincount(position_nodes(network))
    assert list(np.bincount(load_valves(network, "N").nodes)) == list(degrees)
    assert list(np.bincount(load_valves(network, "n-1").nodes, minlength=len(degrees))) == list(degrees - 1)
    few, many, other = (
        set(load_valves(network, f"ratio={ratio}", seed=seed).ids)
        for ratio, seed in ((0.3, 1), (0.6, 1), (0.6, 2))
    )
    assert (len(few), len(many)) == (24, 48)
    assert few < many != other


@pytest.mark.parametrize(
    "valves", [None, "example", "model", "ratio=2", "ratio=nan", "ratio=", "N-2", "", "no.csv"]
)
def test_what_names_no_valves_is_refused(valves):
    with pytest.raises(InputError):
        load_valves(NETWORK, valves)


@pytest.mark.parametrize(
    ("name", "text"),
    [("v.csv", "id,link,node\nV1,P1,A\nV2,P2,B\n"), ("v.geojson", points(("a", 10, 1), ("b", 111, 80)))],
)
def test_damaged_files_raise_only_input_errors(tmp_path, name, text):
    for data in damaged(text.encode(), 200):
        (tmp_path / name).write_bytes(data)
        with suppress(InputError):
            assert len(load_valves(NETWORK, tmp_path / name))
