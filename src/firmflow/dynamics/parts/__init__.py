"""Circuits and physical laws that the devices are built from."""
