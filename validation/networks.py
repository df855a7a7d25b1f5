"""The public networks that checks and benchmarks run on. They are not part of the repository."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "networks"


def network_paths(default: Sequence[str] = ()) -> list[Path]:
    """The models named on the command line, else the `default` ones, else all."""
    names = [word for word in sys.argv[1:] if not word.startswith("-")] or default
    paths = [Path(name) if name.endswith(".inp") else FOLDER / f"{name}.inp" for name in names]
    paths = paths or sorted(FOLDER.glob("*.inp"), key=lambda path: path.name.lower())
    if not paths or not all(path.is_file() for path in paths):
        sys.exit(f"Skipped: the networks are not in {FOLDER}. Name .inp files of your own instead.")
    return paths


def sample(count: int, most: int) -> list[int]:
    """At most `most` of the numbers below `count`, the same on every run."""
    return sorted(np.random.default_rng(0).permutation(count)[:most].tolist())


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(names)
    print_row("---" for _ in names)
