"""Running a folder of checks or benchmarks, each in a process of its own."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path


def run_all(package: str) -> None:
    root = Path(__file__).resolve().parents[1]
    for path in sorted((root / package).glob("[a-z]*.py")):
        if "\ndef main(" in path.read_text(encoding="utf-8"):
            print(f"\n## {package}.{path.stem}\n", flush=True)
            subprocess.run([sys.executable, "-m", f"{package}.{path.stem}"], cwd=root, check=True)
