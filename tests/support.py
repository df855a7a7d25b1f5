"""Where the tests find their data."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "data" / "cases"
NETWORKS = ROOT.parent / "shared" / "networks"

NETWORK_NAMES = [
    "Anytown", "BWSN1", "BWSN2", "Balerma_cp850", "CTown", "Exnet", "LTown", "Micropolis", "Modena",
    "Modena_nul_padded", "Net1", "Net2", "Net3", "Net6", "Richmond", "WolfCordera",
    "excel_saved_Modena_leak", "ky10", "ky15", "ky22_v", "ky23_v", "ky4", "ky8_v", "mikeplus_net1",
    "vanZyl", "watergems_pamapur",
]  # fmt: skip


def missing(reason):
    """Skip for want of something outside the repository. CI must have it all, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def public_network(name):
    """The path of a public benchmark network."""
    path = NETWORKS / f"{name}.inp"
    if not path.exists():
        missing(f"the public network {name} is not in ../shared/networks")
    return path
