# TEMPORARY
from dataclasses import dataclass
from typing import Any

from jointsense.core.records import SensorRecord
from jointsense.core.serialisation import to_plain
from jointsense.report.assessment import Traces, assess_motion
from jointsense.validation.comparison_files import SyncRecord


@dataclass(frozen=True)
class Digest:
    duration_s: float
    record: Any
    sync: Any
    tables: Any


def make_digest(
    motion: Any, record: Any, theta: Any, bin_s: float, compared: Any = None
) -> tuple[Digest, Traces]:
    typed = compared and (*compared[:2], SyncRecord.from_json(to_plain(compared[2])))
    made, traces = assess_motion(motion, SensorRecord.from_json(record), theta, bin_s, typed)
    return Digest(made.duration_s, record, compared[2] if compared else {}, made.tables), traces
