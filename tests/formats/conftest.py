import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Sensor
from jointsense.core.findings import collected_findings


def _swinging(time_s):
    """A sensor whose heading and pitch are sines, with its signals in closed form."""
    time_s = np.asarray(time_s, dtype=float)
    heading, heading_rate = 1.0 + 0.6 * np.sin(2.1 * time_s), 1.26 * np.cos(2.1 * time_s)
    pitch, pitch_rate = 0.8 * np.sin(4.0 * time_s), 3.2 * np.cos(4.0 * time_s)
    turned = quaternions.about([0, 0, 1.0], heading)
    mounting = quaternions.from_rotvec([0.9, -0.5, 0.3])
    quat = quaternions.multiply(turned, quaternions.about([0, 1.0, 0], pitch))
    quat = quaternions.multiply(quat, mounting)
    in_earth = np.outer(heading_rate, [0, 0, 1.0])
    in_earth += pitch_rate[:, None] * quaternions.rotate(turned, [0, 1.0, 0])
    vectors = ([0, 0, GRAVITY_MS2], in_earth, [0.4, 0, -0.9])
    acc, gyr, mag = (quaternions.rotate(quaternions.inverse(quat), each) for each in vectors)
    return Sensor("swing", acc, gyr, mag, quat)


def _rows(*blocks, separator=","):
    return "".join(
        separator.join(f"{value:.15g}" for value in row) + "\n" for row in np.column_stack(blocks)
    )


@pytest.fixture(scope="session")
def swinging():
    return _swinging


@pytest.fixture(scope="session")
def rows():
    """Prints arrays side by side as the rows of a table."""
    return _rows


@pytest.fixture(scope="session")
def plain_csv():
    """Writes a plain sensor CSV with any times, without the package's own writer."""

    def write(path, time_s, sensor=None):
        sensor = sensor or _swinging(time_s)
        signals = {"acc": "xyz", "gyr": "xyz", "mag": "xyz", "quat": "wxyz"}
        present = [name for name in signals if getattr(sensor, name) is not None]
        names = ["time", *(f"{name}_{axis}" for name in present for axis in signals[name])]
        body = _rows(time_s, *(getattr(sensor, name) for name in present))
        path.write_text(",".join(names) + "\n" + body)
        return path

    return write


@pytest.fixture
def warned():
    with collected_findings() as findings:
        yield findings


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    """A folder that the examples of a property test share."""
    return tmp_path_factory.mktemp("examples")
