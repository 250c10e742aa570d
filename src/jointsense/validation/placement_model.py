# TEMPORARY
from jointsense.validation.placement import placement_model_table

__all__ = ["placement_model_table"]
