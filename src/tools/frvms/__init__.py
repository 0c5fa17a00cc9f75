"""The results of frvms as NumPy arrays. docs/python.md describes them."""
from .run import Run
from .tables import Array, Columns, read_table

__all__ = ["Array", "Columns", "Run", "read_table"]
