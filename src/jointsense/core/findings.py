"""Warnings as data: what was found, of which sensors and when."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from jointsense.core.data import Window, body_name, imu_label
from jointsense.core.messages import LOGGER

_ALARM_ENDING = " Until then, no angle counts as good."


@dataclass(frozen=True)
class Finding:
    """Something that puts a result in doubt. `str(finding)` is its sentence.

    Attributes:
        code: Names the kind of finding, such as `slip`. Programs go by this, not by the sentence.
        wording: The sentence, for `str.format`. It may name `sensors` (as `<body>_imu`), `start_s`,
            `end_s` and any of `values`. A user's text always goes in through `values`.
        sensors: The bodies whose sensors it concerns; none if it concerns no one of them.
        span_s: The time that it concerns; None for the whole recording.
        is_alarm: It may spoil every angle at once, in a way that no fit of the model would show.
    """

    code: str
    wording: str
    sensors: tuple[str, ...] = ()
    span_s: Window | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    is_alarm: bool = False

    def __str__(self) -> str:
        start_s, end_s = self.span_s or (None, None)
        sensors = ", ".join(map(imu_label, self.sensors))
        text = self.wording.format(sensors=sensors, start_s=start_s, end_s=end_s, **self.values)
        return text + _ALARM_ENDING * self.is_alarm

    def at(self, place: object) -> "Finding":
        """Return the finding with a file's or a trial's name before its sentence."""
        prefix = str(place).replace("{", "{{").replace("}", "}}")
        return replace(self, wording=f"{prefix}: {self.wording}")

    def entry(self) -> dict[str, Any]:
        """Return the finding as a JSON record holds it."""
        return {
            "code": self.code,
            "sensors": [imu_label(body) for body in self.sensors],
            "span_s": self.span_s,
            "is_alarm": self.is_alarm,
            "text": str(self),
        }

    @classmethod
    def from_entry(cls, entry: Mapping[str, Any]) -> "Finding":
        """Undo `entry`. Records of release 0.1 hold only the `text`."""
        text = str(entry["text"]).removesuffix(_ALARM_ENDING)
        sensors = tuple(map(body_name, entry.get("sensors", ())))
        span_s = entry.get("span_s") and tuple(entry["span_s"])
        code, is_alarm = entry.get("code", "stored"), text != entry["text"]
        return cls(code, "{text}", sensors, span_s, {"text": text}, is_alarm)


def announce(finding: Finding) -> None:
    """Log a finding as a warning; `collected_findings` gathers it from there."""
    LOGGER.warning("%s", finding, extra={"finding": finding})


def warn(
    code: str,
    wording: str,
    sensors: Sequence[str] = (),
    span_s: Window | None = None,
    **values: Any,
) -> None:
    """Announce a finding."""
    announce(Finding(code, wording, tuple(sensors), span_s, values))


def alarm(code: str, wording: str, sensors: Sequence[str] = (), **values: Any) -> None:
    """Announce a finding under which no angle may be rated good."""
    announce(Finding(code, wording, tuple(sensors), None, values, is_alarm=True))


@contextmanager
def collected_findings(show: bool = True) -> Iterator[list[Finding]]:
    """Gather the findings of a block, each once; `show=False` also silences the block."""
    found: list[Finding] = []

    def collect(record: logging.LogRecord) -> bool:
        finding = getattr(record, "finding", None)
        if finding is not None and finding not in found:
            found.append(finding)
        return show

    # The innermost block goes first, so that what it silences reaches no outer one.
    LOGGER.filters.insert(0, collect)
    try:
        yield found
    finally:
        LOGGER.removeFilter(collect)
