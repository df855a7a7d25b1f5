"""Running commands in the test's own process."""

import json

import pandas as pd
from typer.testing import CliRunner

from firmflow.cli import app


def run(*arguments, status=0):
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def read_csv(path):
    return pd.read_csv(
        path, dtype=dict.fromkeys(["id", "node", "link"], str), keep_default_na=False, na_values=""
    )


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))
