# TEMPORARY
from typing import Any

from jointsense.core.records import SensorRecord
from jointsense.core.serialisation import to_plain
from jointsense.report import study_results
from jointsense.report.assessment import Assessment
from jointsense.report.study_results import MethodInfo, StudyResults
from jointsense.validation.comparison_files import SyncRecord

__all__ = ["MethodInfo", "StudyResults", "TrialResult"]


class TrialResult(study_results.TrialResult):
    def __init__(self, digests: Any, **others: Any) -> None:
        assessments = {
            name: Assessment(
                each.duration_s,
                SensorRecord.from_json(to_plain(each.record)),
                SyncRecord.from_json(to_plain(each.sync)) if each.sync else None,
                each.tables,
            )
            for name, each in digests.items()
        }
        super().__init__(assessments=assessments, **others)
