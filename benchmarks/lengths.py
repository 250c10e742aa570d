"""Time `lengths` on a simulated ten-minute trial beside OpenSim, and compare the results."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from jointsense import bundled_model, lengths
from jointsense.core.findings import collected_findings
from jointsense.formats.storage import write_motion
from tests.support.muscles import GAIT2392, RAJAGOPAL, mixed_tasks, opensim_lengths
from tests.support.recordings import DATA

_COMPARED_EVERY = 23


def main() -> None:
    models = [bundled_model(), *(DATA / name for name in (GAIT2392, RAJAGOPAL) if DATA.is_dir())]
    print("Simulated mixed tasks, ten minutes at 100 Hz; CPU time, files included.")
    print(
        f"{'model':34}muscles  ours (s)  OpenSim (s)  ratio  length max (mm)  velocity RMS (mm/s)"
    )
    for model in models:
        motion, rows = mixed_tasks(600.0, model), slice(None, None, _COMPARED_EVERY)
        with TemporaryDirectory() as folder, collected_findings(show=False):
            write_motion(Path(folder, "ik.mot"), motion)
            started = time.process_time()
            result = lengths(model, Path(folder, "ik.mot"), Path(folder, "lengths.sto"))
            ours_s = time.process_time() - started
        started = time.process_time()
        lengths_m, velocities_m_s = opensim_lengths(model, motion, rows)
        theirs_s = (time.process_time() - started) * _COMPARED_EVERY
        length_mm = 1000 * np.abs(result.lengths.values[rows] - lengths_m).max()
        velocity_mm_s = 1000 * (result.velocities.values[rows] - velocities_m_s).std()
        print(
            f"{model.name:34}{lengths_m.shape[1]:7}{ours_s:10.1f}{theirs_s:13.0f}"
            f"{theirs_s / ours_s:7.0f}{length_mm:17.4f}{velocity_mm_s:21.1f}"
        )


if __name__ == "__main__":
    main()
