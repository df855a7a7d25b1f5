"""Speed, as ratios to other tools. Run one from the repository's root with `python -m benchmarks.NAME`."""
