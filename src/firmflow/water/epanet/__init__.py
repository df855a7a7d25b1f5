"""EPANET as a second opinion. Needs the `epanet` extra."""
