"""Reading and writing EPANET input files."""

from firmflow.water.inp.reader import parse_inp, read_inp

__all__ = ["parse_inp", "read_inp"]
