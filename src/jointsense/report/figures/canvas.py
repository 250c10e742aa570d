# TEMPORARY
from jointsense.report.canvas import Picture

__all__ = ["Picture"]
