"""AX3 files, built here to Open Movement's description of the format."""

import struct
from datetime import datetime, timedelta

import numpy as np
import pytest

from jointsense.core.data import GRAVITY_MS2
from jointsense.formats.recordings import read_sensors
from jointsense.formats.sensors.axivity import cwa_devices

START = datetime(2024, 2, 29, 23, 59, 58)
HEADER = struct.pack("<2sHBH4xH", b"MD", 1020, 0x17, 12345, 0xFFFF).ljust(1024, b"\0")


def word(x, y, z, exponent):
    """Pack a sample, in steps of 2**exponent / 256 g."""
    return int(f"{exponent:02b}{z % 1024:010b}{y % 1024:010b}{x % 1024:010b}", 2)


def block(number, words):
    """Return one of a run of blocks at 100 Hz, each with room for 120 samples."""
    second, part = divmod(120 * number, 100)
    at = START + timedelta(seconds=second)
    bits = f"{at.year - 2000:06b}{at.month:04b}{at.day:05b}{at.hour:05b}{at.minute:06b}"
    stamp = int(f"{bits}{at.second:06b}", 2)
    head = struct.pack("<2sHHIII6x", b"AX", 508, 0, 0, number, stamp)
    head += struct.pack("<BBhH", 0x4A, 0x30, -part, len(words))
    body = (head + struct.pack(f"<{len(words)}I", *words)).ljust(510, b"\0")
    return body + struct.pack("<H", -sum(struct.unpack("<255H", body)) % 65536)


def write(path, words):
    starts = range(0, len(words), 120)
    path.write_bytes(HEADER + b"".join(block(n // 120, words[n : n + 120]) for n in starts))
    return path


def load(path):
    (device,) = cwa_devices(path, path.read_bytes())
    assert (device.labels, device.signals) == (("12345",), {"acc"})
    return device.load()["acc"]


def test_packed_samples_keep_their_signs_and_exponents(tmp_path):
    words = [0x0C000100, *(word(511, -512, -1, exponent) for exponent in range(4))]
    acc = load(write(tmp_path / "a.cwa", words))
    assert acc.unit == "g"
    assert acc.values.tolist() == [
        [1.0, 0.0, 0.75],
        [511 / 256, -2.0, -1 / 256],
        [511 / 128, -4.0, -1 / 128],
        [511 / 64, -8.0, -1 / 64],
        [511 / 32, -16.0, -1 / 32],
    ]


def test_a_packed_recording_runs_through_midnight_to_a_short_last_block(tmp_path):
    tilt_rad = np.arange(650) / 100
    steps = np.rint(64 * np.column_stack([np.sin(tilt_rad), 0 * tilt_rad, np.cos(tilt_rad)]))
    path = write(tmp_path / "a.cwa", [word(*row, 2) for row in steps.astype(int).tolist()])
    recording = read_sensors({"wrist": path})
    assert recording.rate_hz == pytest.approx(100.0)
    assert recording.sensors["wrist"].acc == pytest.approx(steps / 64 * GRAVITY_MS2, abs=1e-4)


def test_a_damaged_block_leaves_a_hole_and_shifts_nothing(tmp_path, warned):
    path = write(tmp_path / "a.cwa", [word(row, 0, 256, 0) for row in range(480)])
    content = bytearray(path.read_bytes())
    content[len(HEADER) + 512 + 100] ^= 1
    path.write_bytes(content)
    acc = load(path)
    rows = np.r_[0:120, 240:480]
    assert acc.values[:, 0] * 256 == pytest.approx(rows)
    assert acc.clock.ticks - acc.clock.ticks[0] == pytest.approx(rows / 100, abs=1e-6)
    assert "1 damaged block" in str(warned[0])
