"""Hourly series: weather, load, and the load forecast."""
