"""What a user can declare about sensor files: the config's `reading` section and its flags."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats import limits
from jointsense.formats.units import unit_scale

CHOICES = {
    "acc_gravity": ("included", "removed"),
    "quat_order": ("wxyz", "xyzw"),
    "up_axis": ("x", "y", "z", "-x", "-y", "-z"),
    "align": ("clock", "start"),
}
SIGNAL_AXES = {"acc": "xyz", "gyr": "xyz", "mag": "xyz", "quat": "wxyz"}
COLUMN_KEYS = (
    "time",
    "counter",
    *SIGNAL_AXES,
    *(f"{signal}_{axis}" for signal, axes in SIGNAL_AXES.items() for axis in axes),
)


@dataclass(frozen=True)
class ReadOptions:
    """How to read sensor files. The defaults believe what the files say of themselves.

    Attributes:
        rate_hz: The rate of files that state none. Files with a clock or a stated rate are
            resampled to it.
        acc_unit: The unit that acceleration is really in: `m/s2`, `g`, `mg`, or a multiple of one
            for raw counts, as in `0.061 mg`.
        gyr_unit: The same for angular rate: `rad/s`, `deg/s`, `4.375 mdeg/s`.
        time_unit: The same for the time column: `s`, `ms`, `us`, `ns`.
        acc_gravity: `removed` puts gravity back into the acceleration, from the file's orientation.
        quat_order: `xyzw` if the columns taken for w, x, y, z really hold x, y, z, w.
        quat_conjugate: The orientation turns earth vectors into sensor vectors, not the reverse.
        up_axis: The axis of the orientation's earth frame that points up.
        columns: For a table whose header is not understood, the column (name, or number from 1) of
            `time`, `counter`, `acc_x` ... `quat_z`; or of a whole signal, as in `acc: "2,3,4"`.
        max_gap_s: Gaps up to this long are filled; longer ones are flagged as missing.
        align: `clock` aligns sensors on their time stamps or counters, `start` on their first rows.
        skip_physics: Give a warning, not an error, where physics contradicts a declaration.
    """

    rate_hz: float | None = None
    acc_unit: str | None = None
    gyr_unit: str | None = None
    time_unit: str | None = None
    acc_gravity: str = "included"
    quat_order: str = "wxyz"
    quat_conjugate: bool = False
    up_axis: str = "z"
    columns: Mapping[str, str] = field(default_factory=dict)
    max_gap_s: float = 0.25
    align: str = "clock"
    skip_physics: bool = False

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 1.0 <= self.rate_hz <= limits.RATE_HZ:
            raise InputError(
                f"A rate of {self.rate_hz:g} Hz is outside the limits of 1 to "
                f"{limits.RATE_HZ:g} Hz. Correct {setting('rate_hz')}."
            )
        if not (math.isfinite(self.max_gap_s) and self.max_gap_s >= 0):
            raise InputError(f"{setting('max_gap_s')} must be 0 s or more, not {self.max_gap_s}.")
        for name, valid in CHOICES.items():
            if getattr(self, name) not in valid:
                raise unknown_name("value", str(getattr(self, name)), valid, setting(name))
        usual = {"acc": ("m/s2", "g", "mg"), "gyr": ("rad/s", "deg/s"), "time": ("s", "ms", "us")}
        for quantity, units in usual.items():
            unit = getattr(self, f"{quantity}_unit")
            if unit is not None and unit_scale(quantity, unit) is None:
                raise unknown_name("unit", unit, units, setting(f"{quantity}_unit"))
        for key in self.columns:
            if key not in COLUMN_KEYS:
                raise unknown_name("signal", key, COLUMN_KEYS, setting("columns"))


def setting(name: str, value: str | bool | None = None) -> str:
    """Name a field of ReadOptions in a message, both as a flag and as a key of the config."""
    flag = "--rate" if name == "rate_hz" else "--" + name.replace("_", "-")
    if value is None:
        return f"`{flag}` (in a study, `reading.{name}`)"
    if isinstance(value, bool):
        return f"`{flag}` (in a study, `reading.{name}: true`)"
    typed = f'"{value}"' if " " in value else value
    joint = "=" if value.startswith("-") else " "
    return f"`{flag}{joint}{typed}` (in a study, `reading.{name}: {value}`)"
