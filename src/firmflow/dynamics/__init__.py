"""Time-domain models of the devices in chapter 2 of Liao (2022)."""
