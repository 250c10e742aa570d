"""A motion for models with muscles, and OpenSim's own lengths over it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Motion
from jointsense.model.opensim_api import open_model
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial

RAJAGOPAL = "opensense-posed/model_Rajagopal2015_posed.osim"
GAIT2392 = "kuopio/gait2392_thelen2003muscle.osim"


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
