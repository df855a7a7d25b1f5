"""Long checks against other tools. Run one from the repository's root with `python -m validation.NAME`."""
