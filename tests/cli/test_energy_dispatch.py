"""`check` and `criticality` on energy systems."""

from command_line import read_csv, run


def test_check_lists_what_was_read():
    output = run("check", "example:rts79")
    assert "3,405 MW" in output and "peak of 2,850 MW" in output


def test_criticality_takes_the_energy_options(tmp_path):
    run("criticality", "example:rbts-bus2", "--load-level", "average", "--workers", 1, "--out", tmp_path)
    assert read_csv(tmp_path / "criticality.csv")["unserved_mwh"][0] > 0


def test_an_option_of_the_other_kind_is_refused():
    assert "--valves does not apply" in run("criticality", "example:rts79", "--valves", "N", status=2)
    assert "--flow does not apply" in run("check", "example:branden", "--flow", "dc", status=2)
