# TEMPORARY
from jointsense.validation.agreement import MINUTE_S, Columns
from jointsense.validation.comparison_files import comparison_tables

__all__ = ["MINUTE_S", "Columns", "comparison_tables"]
