"""Motion-BIDS: a table with no header, whose columns a `channels.tsv` beside it describes."""

from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.formats.outputs import read_json
from jointsense.formats.sensors.table import Dialect
from jointsense.formats.sheet import read_sheet
from jointsense.formats.table_layout import Layout, to_number

_SUFFIX = "_motion.tsv"
_SIGNALS = {"ACCEL": "acc", "GYRO": "gyr", "MAGN": "mag", "ORNT": "quat"}


def channels_file(path: Path) -> Path | None:
    """Return where a BIDS motion file's channels are described; None for any other file."""
    if not path.name.endswith(_SUFFIX):
        return None
    channels = path.with_name(path.name.removesuffix(_SUFFIX) + "_channels.tsv")
    return channels if channels.is_file() or "_tracksys-" in path.name else None


def _names(layout: Layout) -> list[str]:
    channels = channels_file(layout.path)
    assert channels is not None
    rows = [row.cells for row in read_sheet(channels, ("name", "component", "type")).rows]
    if len(rows) != len(layout.first_row):
        raise InputError(
            f"{channels}: it describes {len(rows)} channels, but {layout.path.name} has "
            f"{len(layout.first_row)} columns."
        )
    names = []
    for cells in rows:
        kind, component = cells.get("type", "").upper(), cells.get("component", "")
        unit = cells.get("units", "n/a")
        stated = "" if unit in ("", "n/a") else f" ({unit})"
        if kind == "LATENCY":
            names.append("time" + (stated or " (s)"))
        elif kind in _SIGNALS and (kind == "ORNT") == component.startswith("quat_"):
            _check_handedness(channels, cells.get("reference_frame", ""))
            point = cells.get("tracked_point", "")
            names.append(f"{point}/{_SIGNALS[kind]}_{component[-1:]}{stated}")
        else:
            names.append("")
    if not any("/" in name for name in names):
        kinds = ", ".join(sorted({cells.get("type", "") for cells in rows}))
        raise InputError(
            f"{channels}: there are no ACCEL, GYRO or quaternion ORNT channels, only {kinds}."
        )
    return names


def _stated(sidecar: Path, *keys: str) -> object:
    """Return the value under some nested keys of a JSON sidecar; None if it is not there."""
    content = read_json(sidecar) if sidecar.is_file() else None
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _check_handedness(channels: Path, frame: str) -> None:
    sidecar = channels.with_suffix(".json")
    content = _stated(sidecar, "reference_frame", "Levels", frame, "SpatialAxes")
    axes = content.upper() if isinstance(content, str) else ""
    # Anterior, left, superior is right-handed; each swap or reversal of axes changes the hand.
    order = axes.translate(str.maketrans("PRI", "ALS"))
    if sorted(order) == sorted("ALS"):
        changes = sum(map(axes.count, "PRI")) + (order not in "ALSAL")
        if changes % 2:
            raise InputError(
                f"{sidecar}: the axes {axes} are left-handed, which would mirror the motion. "
                "Convert the signals to a right-handed frame first."
            )


def _rate(layout: Layout, _column: int) -> float | None:
    sidecar = layout.path.with_suffix(".json")
    keys = ("SamplingFrequencyEffective", "SamplingFrequency")
    return next(filter(None, (to_number(str(_stated(sidecar, key))) for key in keys)), None)


MOTION = Dialect("Motion-BIDS", "", names=_names, rate=_rate)
