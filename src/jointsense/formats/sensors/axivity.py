"""Axivity AX3 and AX6 `.cwa` files."""

import struct
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats.sensors.clocks import Clock
from jointsense.formats.sensors.streams import Device, Stream, Streams
from jointsense.formats.text import reading

_HEADER_BYTES = 1024
_BLOCK = np.dtype(
    {
        "names": ["tag", "fraction", "date", "scales", "rate", "axes", "offset", "count", "data"],
        "formats": ["S2", "<u2", "<u4", "<u2", "u1", "u1", "<i2", "<u2", "(240,)<i2"],
        "offsets": [0, 4, 14, 18, 24, 25, 26, 28, 30],
        "itemsize": 512,
    }
)
_PACKED_3, _PLAIN_3, _PLAIN_6 = 0x30, 0x32, 0x62
_SAMPLES_A_BLOCK = {_PACKED_3: 120, _PLAIN_3: 80, _PLAIN_6: 40}


def is_cwa(head: bytes) -> bool:
    return head.startswith(b"MD\xfc\x03")


def cwa_devices(path: Path, head: bytes) -> list[Device]:
    if len(head) < _HEADER_BYTES + _BLOCK.itemsize:
        raise InputError(f"{path}: the file ends before its first sample. Download it again.")
    low, high = struct.unpack_from("<H4xH", head, 5)
    serial = low + (0 if high == 0xFFFF else high << 16)
    signals = {"acc", "gyr"} if head[_HEADER_BYTES + 25] == _PLAIN_6 else {"acc"}
    return [Device("Axivity cwa", path, frozenset(signals), partial(_load, path), (str(serial),))]


def _load(path: Path) -> Streams:
    with reading(path):
        words = np.fromfile(path, "<u2", offset=_HEADER_BYTES)
    words = words[: len(words) // 256 * 256].reshape(-1, 256)
    blocks = words.view(_BLOCK)[:, 0]
    sound = (blocks["tag"] == b"AX") & (words.sum(axis=1, dtype=np.uint16) == 0)
    kind = int(np.bincount(blocks["axes"][sound], minlength=1).argmax())
    if kind not in _SAMPLES_A_BLOCK:
        raise InputError(f"{path}: no block of samples is sound. Download the file again.")
    size = _SAMPLES_A_BLOCK[kind]
    sound &= (blocks["axes"] == kind) & (blocks["count"] <= size)
    if not sound.all():
        wording = "{path}: {blocks} damaged blocks of samples were left out."
        warn("cwa_blocks_damaged", wording, path=path, blocks=int(np.sum(~sound)))
    numbers, blocks = np.flatnonzero(sound), blocks[sound]
    if not blocks["count"].any():
        raise InputError(f"{path}: no block of samples is sound. Download the file again.")
    used = np.arange(size) < blocks["count"][:, None]
    rate_hz = 3200.0 / 2 ** (15 - (int(blocks["rate"][0]) & 15))
    clock = Clock(_times_s(blocks, numbers, size, rate_hz)[used], "time", "s", rate_hz)
    scales = blocks["scales"].astype(int)[:, None, None]
    if kind == _PACKED_3:
        packed = np.ascontiguousarray(blocks["data"]).view("<u4").astype(np.int64)[..., None]
        tens = (packed >> np.array([0, 10, 20]) & 0x3FF ^ 0x200) - 0x200
        return {"acc": Stream(path, clock, ((tens << (packed >> 30)) / 256.0)[used], "g")}
    counts = blocks["data"].reshape(len(blocks), size, -1)
    acc_g = counts[..., -3:] / 2.0 ** (8 + (scales >> 13))
    streams = {"acc": Stream(path, clock, acc_g[used], "g")}
    if kind == _PLAIN_6:
        gyr_deg_s = counts[..., :3] * (8000.0 / 32768) / 2.0 ** (scales >> 10 & 7)
        streams["gyr"] = Stream(path, clock, gyr_deg_s[used], "deg/s")
    return streams


def _times_s(
    blocks: NDArray[np.void], numbers: NDArray[np.intp], size: int, rate_hz: float
) -> Floats:
    """Return every sample's time, shape (B, size), from the blocks' stamps: the rate is nominal."""
    date = blocks["date"].astype(np.int64)
    months = ((date >> 26) + 30) * 12 + (date >> 22 & 15) - 1
    days = (
        months.astype("datetime64[M]").astype("datetime64[D]").astype(int) + (date >> 17 & 31) - 1
    )
    stamp_s = days * 86400.0 + (date >> 12 & 31) * 3600 + (date >> 6 & 63) * 60 + (date & 63)
    # With its top bit set, this word is a fraction of a second, by which the offset was moved.
    fraction_s = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 32768.0, 0.0)
    stamped = numbers * size + blocks["offset"] + np.floor(fraction_s * rate_hz)
    stamped, first = np.unique(stamped, return_index=True)
    stamp_s = (stamp_s + fraction_s)[first]
    index = numbers[:, None] * size + np.arange(size)
    beyond = index - np.clip(index, stamped[0], stamped[-1])
    return np.interp(index, stamped, stamp_s) + beyond / rate_hz
