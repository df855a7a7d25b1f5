"""Write the `town` example, or a larger town of the same plan for benchmarks."""

from __future__ import annotations

import argparse
from pathlib import Path

from example_files import EXAMPLES, write_model, write_table
from town_generator.town import DEFAULT_SEED, Town, build_town

SMALLEST_SCALE, LARGEST_SCALE = 1, 12  # beyond these, the plan's mains no longer suit the demand


def write_town(town: Town, out: Path) -> None:
    write_model(out / "town.inp", town.network)
    write_table(
        out / "users.csv",
        ("node", "customers", "valuable", "name"),
        (
            (node, users.customers, "yes" if users.valuable_name else "no", users.valuable_name)
            for node, users in town.users.items()
        ),
    )
    write_table(out / "valves.csv", ("link", "node"), town.valves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="folder to write to (default: the built-in example's)")
    parser.add_argument("--scale", type=float, default=1.0, help="size, as a multiple of the built-in town")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, help="another seed gives other streets")
    options = parser.parse_args()
    if not SMALLEST_SCALE <= options.scale <= LARGEST_SCALE:
        parser.error(f"--scale must be from {SMALLEST_SCALE} to {LARGEST_SCALE}")
    if options.out is None and (options.scale != 1 or options.seed != DEFAULT_SEED):
        parser.error("give --out, so that another town does not replace the built-in one")
    town = build_town(options.scale, options.seed)
    write_town(town, options.out or EXAMPLES / "town")
    print(f"{len(town.network.pipes):,} pipes, {len(town.valves):,} isolation valves")


if __name__ == "__main__":
    main()
