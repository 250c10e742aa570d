"""Pack a trial's curves small enough for a page; `assets/unpack.js` is the other half.

A curve is rounded, has its like in another solution taken off where that helps, and is differenced
once or twice. What is left is mostly a few small numbers, which deflate well.
"""

import base64
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jointsense.core.data import Floats, Ints, Table
from jointsense.core.sampling import usual_step_s
from jointsense.core.signal import true_runs
from jointsense.validation.agreement import block_means

_ESCAPE = -128
"""Stands for a number too large for a byte, which is listed beside the stream."""
_FINE_DEG, _COARSE_DEG = 0.1, 0.25
_FEWEST_SAMPLES = 50


@dataclass(frozen=True)
class Packed:
    """Tables as a description for JSON, and their samples as deflated bytes in base64."""

    layout: dict[str, Any]
    samples: str


def deflated(content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    deflater = zlib.compressobj(6, strategy=strategy)
    return base64.b64encode(deflater.compress(content) + deflater.flush()).decode()


def pack(tables: Mapping[str, Table], budget_bytes: float) -> Packed:
    """Pack evenly sampled tables, in degrees, as finely as the budget allows."""
    longest = max((len(table) for table in tables.values()), default=0)
    for block, step_deg in _levels():
        packed = _packed(tables, block, step_deg)
        if len(packed.samples) <= budget_bytes or longest < 2 * block * _FEWEST_SAMPLES:
            break
    return packed


def _levels() -> Iterator[tuple[int, float]]:
    yield 1, _FINE_DEG
    for power in range(30):
        yield 2**power, _COARSE_DEG


def _packed(tables: Mapping[str, Table], block: int, step_deg: float) -> Packed:
    layout: dict[str, Any] = {}
    chunks = []
    firsts: dict[tuple[str, int], tuple[str, Ints]] = {}
    for key, table in tables.items():
        time_s, values = _thinned(table, block)
        columns = []
        for name, curve in zip(table.names, values.T, strict=True):
            holes = np.isnan(curve)
            held = np.maximum.accumulate(np.where(holes, 0, np.arange(len(curve))))
            steps = np.rint(np.nan_to_num(curve[held]) / step_deg).astype(np.int64)
            base, like = firsts.setdefault((name, len(steps)), (key, steps))
            options = [(None, steps)] if base == key else [(None, steps), (base, steps - like)]
            residual, order, used = min(
                ((_differenced(s, order), order, b) for b, s in options for order in (1, 2)),
                key=lambda option: np.abs(option[0]).sum(),
            )
            large = np.abs(residual) >= -_ESCAPE
            chunks.append(np.where(large, _ESCAPE, residual).astype(np.int8).tobytes())
            columns.append(
                {
                    "name": name,
                    "order": order,
                    "base": used,
                    "large": residual[large].tolist(),
                    "holes": true_runs(holes),
                }
            )
        layout[key] = {
            "start_s": float(time_s[0]),
            "step_s": float(np.ptp(time_s) / max(len(time_s) - 1, 1)) or 1.0,
            "count": len(time_s),
            "columns": columns,
        }
    description = {"tables": layout, "step_deg": step_deg, "averaged": block > 2}
    return Packed(description, deflated(b"".join(chunks), zlib.Z_RLE))


def _differenced(steps: Ints, order: int) -> Ints:
    return np.diff(steps, order, prepend=[0] * order)


def _thinned(table: Table, block: int) -> tuple[Floats, Floats]:
    """Take every second sample; beyond that, block means, since samples would alias the gait."""
    if block <= 2 or len(table) < 2 * block:
        return table.time_s[:: min(block, 2)], table.values[:: min(block, 2)]
    means = block_means(table.values, block)
    starts_s = table.time_s[::block][: len(means)]
    return starts_s + usual_step_s(table.time_s) * (block - 1) / 2, means
