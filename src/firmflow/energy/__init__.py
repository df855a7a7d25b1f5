"""Power, heat and gas systems."""
