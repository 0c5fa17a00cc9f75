"""The results of frvms as NumPy arrays. docs/python.md describes them."""
from .fields import Fields, read_fields
from .run import Run
from .tables import Array, Columns, read_table

__all__ = ["Array", "Columns", "Fields", "Run", "read_fields", "read_table"]
