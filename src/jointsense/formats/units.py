"""Units as files and people spell them, and their size in SI."""

import re
import unicodedata

from jointsense.core.data import DEG, GRAVITY_MS2


def _spellings(*groups: tuple[float, str]) -> dict[str, float]:
    return {spelling: scale for scale, names in groups for spelling in names.split()}


_SCALES = {
    "acc": _spellings(
        (1.0, "m/s2 m/s/s ms-2 ms2 mps2 mss m/sec2 mpers2"),
        (GRAVITY_MS2, "g gs g's"),
        (GRAVITY_MS2 / 1000, "mg millig milli-g"),
        (0.01, "cm/s2"),
        (0.001, "mm/s2"),
        (0.3048, "ft/s2"),
    ),
    "gyr": _spellings(
        (1.0, "rad/s rads rads-1 rad/sec radps radians/s radians/second rad 1/s"),
        (DEG, "deg/s degs degs-1 deg/sec dps degps degrees/s degrees/sec degrees/second deg"),
        (DEG / 1000, "mdeg/s mdps"),
        (0.001, "mrad/s"),
        (6 * DEG, "rpm"),
    ),
    "time": _spellings(
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec millis millisecond milliseconds"),
        (1e-6, "us usec micros microsecond microseconds"),
        (1e-9, "ns nsec nanos nanosecond nanoseconds"),
        (60.0, "min minutes"),
    ),
    "angle": _spellings((1.0, "rad radian radians"), (DEG, "deg degree degrees")),
    "length": _spellings(
        (1.0, "m meter meters metre metres"),
        (0.1, "dm"),
        (0.01, "cm centimeters centimetres"),
        (0.001, "mm millimeter millimeters millimetre millimetres"),
        (0.0254, "in inch inches"),
        (0.3048, "ft feet"),
    ),
}
_MULTIPLE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\*?\s*([^\d/].*)")


def unit_scale(quantity: str, unit: str) -> float | None:
    """Return the size in SI of a unit such as `deg/s` or `0.061 mg`; None if it is not known.

    The quantity is `acc`, `gyr`, `time`, `angle` or `length`.
    """
    multiple = _MULTIPLE.fullmatch(unit)
    factor, name = (float(multiple[1]), multiple[2]) if multiple else (1.0, unit)
    plain = unicodedata.normalize("NFKC", name.replace("º", "°")).casefold()
    plain = plain.replace("°", "deg").replace("μ", "u").replace("−", "-")
    scale = _SCALES[quantity].get(re.sub(r"[\s()\[\]^*_·.]", "", plain))
    return None if scale is None or not 1e-12 < abs(factor) < 1e12 else factor * scale
