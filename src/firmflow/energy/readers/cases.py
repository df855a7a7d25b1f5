"""Power systems in other programs' formats."""

from __future__ import annotations

from pathlib import Path

from firmflow.core.errors import InputError, Problem
from firmflow.core.results import fingerprint
from firmflow.core.text import decode, read_bytes, sha256
from firmflow.energy.readers.imported import Imported
from firmflow.energy.readers.matpower import read_matpower
from firmflow.energy.readers.pandapower_json import read_pandapower
from firmflow.energy.system import EnergySystem

_READERS = {".m": read_matpower, ".json": read_pandapower}


def read_case(path: Path) -> EnergySystem:
    data = read_bytes(path)
    if path.suffix.lower() not in _READERS:
        remedy = "Give a study (.toml), a MATPOWER case (.m) or a pandapower network (.json)."
        raise InputError(Problem("This is not a kind of energy model that can be read.", remedy, str(path)))
    case = Imported(path.name)
    _READERS[path.suffix.lower()](decode(data).text, case)
    return case.system({"model": fingerprint(path.name, sha256(data))})
