"""What a user can declare about sensor files: the config's `reading` section and its flags."""

from collections.abc import Mapping
from dataclasses import dataclass

from jointsense.core.errors import require_name, unknown_name
from jointsense.core.options import AXES
from jointsense.core.settings import check_settings, declare, settings_of
from jointsense.formats import limits
from jointsense.formats.units import unit_scale

SIGNAL_AXES = {"acc": "xyz", "gyr": "xyz", "mag": "xyz", "quat": "wxyz"}
COLUMN_KEYS = (
    "time",
    "counter",
    *SIGNAL_AXES,
    *(f"{signal}_{axis}" for signal, axes in SIGNAL_AXES.items() for axis in axes),
)


@dataclass(frozen=True)
class ReadOptions:
    """How to read sensor files. The defaults believe what the files say of themselves."""

    rate_hz: float | None = declare(
        None,
        "The sample rate of files that state none. Files with a clock or a stated rate are "
        "resampled to it.",
        at_least=1,
        at_most=limits.RATE_HZ,
        flag="--rate",
        metavar="HZ",
    )
    acc_unit: str | None = declare(
        None,
        "The unit that the acceleration is really in: `m/s2`, `g`, `mg` or, for raw counts, a "
        "multiple of one, such as `0.061 mg`.",
        metavar="UNIT",
    )
    gyr_unit: str | None = declare(
        None,
        "The unit of the angular rate: `rad/s`, `deg/s` or a multiple, such as `4.375 mdeg/s`.",
        metavar="UNIT",
    )
    time_unit: str | None = declare(
        None, "The unit of the time column: `s`, `ms`, `us` or `ns`.", metavar="UNIT"
    )
    acc_gravity: str = declare(
        "included",
        "Whether gravity is in the acceleration. If it was removed, it is put back from the "
        "file's orientation.",
        choices=("included", "removed"),
    )
    quat_order: str = declare(
        "wxyz", "The order of a quaternion's parts in the file.", choices=("wxyz", "xyzw")
    )
    quat_conjugate: bool = declare(
        False, "The file's orientation turns earth vectors into sensor vectors, not the reverse."
    )
    up_axis: str = declare(
        "z", "The axis of the orientation's earth frame that points up.", choices=AXES
    )
    columns: Mapping[str, str] = declare(
        {},
        "For a table whose header is not understood: the column, by name or by number from 1, of "
        "`time`, `counter` and `acc_x` to `quat_z`, or the columns of a whole signal, such as "
        "`2,3,4` for `acc`.",
        metavar="SIGNAL=COLUMN",
    )
    max_gap_s: float = declare(
        0.25,
        "Gaps up to this long, in s, are filled. Longer ones are flagged as missing.",
        at_least=0,
        metavar="S",
    )
    align: str = declare(
        "clock",
        "Line the sensors up by their time stamps or counters, or by their first rows.",
        choices=("clock", "start"),
    )
    skip_physics: bool = declare(
        False, "Give a warning, not an error, where physics contradicts a unit or a frame."
    )
    trust_up_axis: bool = declare(
        False,
        "Z is known to be up, in files that hold only orientations. Without this, no angle counts "
        "as good unless a walk bears that out. Any other `up_axis` is trusted as it is.",
    )

    def __post_init__(self) -> None:
        check_settings(self, setting)
        usual = {"acc": ("m/s2", "g", "mg"), "gyr": ("rad/s", "deg/s"), "time": ("s", "ms", "us")}
        for quantity, units in usual.items():
            unit = getattr(self, f"{quantity}_unit")
            if unit is not None and unit_scale(quantity, unit) is None:
                raise unknown_name("unit", unit, units, setting(f"{quantity}_unit"))
        for key in self.columns:
            require_name("signal", key, COLUMN_KEYS, setting("columns"))


def setting(name: str, value: str | bool | None = None) -> str:
    """Name a field of ReadOptions in a message, both as a flag and as a key of the config."""
    flag = settings_of(ReadOptions)[name].flag
    if value is None:
        return f"`{flag}` (in a study, `reading.{name}`)"
    if isinstance(value, bool):
        return f"`{flag}` (in a study, `reading.{name}: true`)"
    typed = f'"{value}"' if " " in value else value
    joint = "=" if value.startswith("-") else " "
    return f"`{flag}{joint}{typed}` (in a study, `reading.{name}: {value}`)"
