# TEMPORARY
from typing import Any

from jointsense.validation import plates


def fusion_error_table(*arguments: Any) -> Any:
    return plates.fusion_error_table(*arguments) or None
