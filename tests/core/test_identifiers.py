import pytest

from firmflow.core.identifiers import IdMatcher, suggest_spelling

KNOWN = ["P1", "p2", "P2", "007", "12", "012", "1.10", "2E3", "Église", "12345678901234567", "Mill"]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("P2", ["P2"]),
        ("12", ["12"]),
        ("p1", ["P1"]),
        ("E\u0301glise", ["Église"]),
        ("7", ["007"]),
        ("7.0", ["007"]),
        ("1,1", ["1.10"]),
        ("2.00E+03", ["2E3"]),
        ("12.0", ["12", "012"]),
        ("12345678901234568", []),  # the same float, but another ID
        ("P3", []),
        ("", []),
    ],
)
def test_candidates(name, meant):
    assert IdMatcher(KNOWN).candidates(name) == meant


@pytest.mark.parametrize("slip", ["Hospitl", "Jospital"])
def test_a_slip_at_either_end_is_found_among_many_ids(slip):
    matcher = IdMatcher(["Hospital", *(f"{letter}-{number}" for letter in "HIJ" for number in range(3000))])
    assert matcher.suggest(slip) == "Did you mean 'Hospital'?"


def test_nothing_far_is_suggested():
    assert IdMatcher(KNOWN).suggest("reservoir") == ""
    assert suggest_spelling("TURBINES", ["CURVES", "TIMES"]) == ""
    assert suggest_spelling("curvse", ["CURVES", "TIMES"]) == "Did you mean 'CURVES'?"
