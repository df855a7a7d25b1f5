"""Failures by chance: Monte Carlo over the years, risk, cut sets and renewal."""
