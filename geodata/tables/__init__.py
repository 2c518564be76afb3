"""The one reader behind every table and layer, however it was saved."""

from .reading import read_table
from .table import Table

__all__ = ["Table", "read_table"]
