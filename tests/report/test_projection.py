"""--crs, against coordinates that are known without PROJ."""

import json
import math

import pytest

import firmflow
from firmflow.report import check_destination
from firmflow.report.files.projection import locate
from firmflow.water.network import Junction, Network, Pipe


def network_at(start, end, length=100.0):
    junctions = (Junction("A", 0, position=start), Junction("B", 0, position=end))
    return Network(junctions=junctions, pipes=(Pipe("P", "A", "B", length, 0.3, 130),))


def test_geojson_is_longitude_then_latitude_even_for_a_grid_that_lists_northing_first(ranking, tmp_path):
    # SWEREF 99 TM has 15° E at 500 km, and the meridian's arc to 60° N is 6,654,072.82 m, scaled by 0.9996.
    firmflow.write_results(ranking, tmp_path, crs="EPSG:3006")
    features = json.loads((tmp_path / "criticality.geojson").read_text(encoding="utf-8"))["features"]
    geometry = {feature["properties"]["id"]: feature["geometry"]["coordinates"] for feature in features}
    assert geometry["R"] == pytest.approx([15, 60], abs=1e-7)
    assert geometry["P1"] == [geometry["R"], geometry["A"]]


def test_web_mercator_matches_its_closed_form():
    radius, point = 6378137, (-8e6, 5e6)
    places = locate(network_at(point, (-8e6, 5e6 + 130)), "EPSG:3857")
    expected = math.degrees(point[0] / radius), math.degrees(math.atan(math.sinh(point[1] / radius)))
    assert places.points[point] == pytest.approx(expected, abs=1e-7)
    assert places.warnings == ()


def test_feet_taken_for_metres_give_a_warning():
    places = locate(network_at((5e5, 6.6e6), (5e5 + 328, 6.6e6)), "EPSG:3006")
    assert "3.28 times as long" in places.warnings[0]


@pytest.mark.parametrize(
    ("crs", "complaint"),
    [
        ("EPSG:0", "Unknown coordinate system"),
        ("EPSG:4978", "not a system of map"),
        ("EPSG:4326", "do not fit"),
    ],
)
def test_a_wrong_system_is_refused_before_anything_is_written(ranking, tmp_path, crs, complaint):
    with pytest.raises(firmflow.InputError, match=complaint):
        check_destination(tmp_path / "out", crs, network=ranking.network)
    with pytest.raises(firmflow.InputError, match=complaint):
        firmflow.write_results(ranking, tmp_path / "out", crs=crs)
    assert not any(tmp_path.iterdir())
