"""Time `lengths` on a simulated ten-minute trial beside OpenSim, and compare the results."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from jointsense.core.data import Floats, Motion
from jointsense.core.messages import collected_warnings
from jointsense.formats.storage import write_motion
from jointsense.model.files import bundled_model
from jointsense.model.opensim_api import open_model
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from jointsense.study.lengths import lengths
from tests.support.recordings import DATA

RAJAGOPAL = "opensense-posed/model_Rajagopal2015_posed.osim"
GAIT2392 = "kuopio/gait2392_thelen2003muscle.osim"
_COMPARED_EVERY = 23


def mixed_tasks(duration_s: float, model: Path) -> Motion:
    """Return simulated mixed tasks in a model's signs: gait2392's knee bends the other way."""
    scenario = Scenario(activity="mixed", duration_s=duration_s, bodies=("pelvis",), cameras=None)
    motion = simulate_trial(scenario).motion
    signs = [-1 if "gait2392" in model.name and "knee" in name else 1 for name in motion.names]
    return replace(motion, values=motion.values * signs)


def opensim_lengths(model_path: Path, motion: Motion, rows: slice) -> tuple[Floats, Floats]:
    """Return OpenSim's lengths and velocities at some rows, sharing no code with `lengths`."""
    model, state = open_model(model_path)
    speeds = np.gradient(motion.values, motion.time_s, axis=0)
    driven = []
    for coordinate in model.getCoordinateSet():
        # The only couplers in these models make a patella's angle equal to its knee's.
        name = coordinate.getName().removesuffix("_beta" if coordinate.isDependent(state) else "")
        if name in motion.names:
            coordinate.setLocked(state, False)
            coordinate.setClamped(state, False)
            driven.append((coordinate, motion.names.index(name)))
    muscles, results = list(model.getMuscles()), []
    for values, rates in zip(motion.values[rows], speeds[rows], strict=True):
        for coordinate, column in driven:
            coordinate.setValue(state, values[column], False)
            coordinate.setSpeedValue(state, rates[column])
        model.realizeVelocity(state)
        results.append([(m.getLength(state), m.getLengtheningSpeed(state)) for m in muscles])
    both = np.array(results)
    return both[..., 0], both[..., 1]


def main() -> None:
    models = [bundled_model(), *(DATA / name for name in (GAIT2392, RAJAGOPAL) if DATA.is_dir())]
    print("Simulated mixed tasks, ten minutes at 100 Hz; CPU time, files included.")
    print(
        f"{'model':34}muscles  ours (s)  OpenSim (s)  ratio  length max (mm)  velocity RMS (mm/s)"
    )
    for model in models:
        motion, rows = mixed_tasks(600.0, model), slice(None, None, _COMPARED_EVERY)
        with TemporaryDirectory() as folder, collected_warnings(show=False):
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
