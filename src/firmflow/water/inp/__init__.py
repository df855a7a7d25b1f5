"""Reading and writing EPANET input files."""

from firmflow.water.inp.reader import parse_inp, read_inp
from firmflow.water.inp.writer import format_inp

__all__ = ["format_inp", "parse_inp", "read_inp"]
