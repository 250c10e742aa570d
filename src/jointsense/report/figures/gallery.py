# TEMPORARY
from typing import Any

from jointsense.report.canvas import Picture, house_style
from jointsense.report.gallery import _pictures


def draw_figures(results: Any, summary: Any) -> list[Picture]:
    with house_style():
        return list(_pictures(results, summary))
