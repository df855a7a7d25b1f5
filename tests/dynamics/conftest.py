from functools import cache

import pandas as pd
import pytest

import firmflow


@pytest.fixture(scope="session")
def default():
    """A device's built-in test, run once."""
    return cache(lambda device: firmflow.simulate_device(device, workers=1))


@pytest.fixture
def driven(tmp_path):
    """Run a device on a table of inputs, which is given as a dictionary of columns."""

    def run(device, columns, **options):
        pd.DataFrame(columns).to_csv(tmp_path / "inputs.csv", index=False)
        return firmflow.simulate_device(device, inputs=tmp_path / "inputs.csv", workers=1, **options)

    return run
