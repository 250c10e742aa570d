"""The OpenSim back end: its InverseKinematicsSolver, set up as its two IK tools set it up."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Markers, Orientations, imu_label
from jointsense.core.messages import progress
from jointsense.formats.markers import write_trc
from jointsense.formats.storage import write_orientations
from jointsense.ik.problem import Observability, Problem
from jointsense.model.files import write_calibrated_model
from jointsense.model.kinematics import attachment_poses
from jointsense.model.opensim_api import open_model, opensim, opensim_errors

# The defaults of IMUInverseKinematicsTool and InverseKinematicsTool.
_SENSOR_ACCURACY = 1e-4
_MARKER_ACCURACY = 1e-5


def solve_with_opensim(problem: Problem, seen: Observability) -> tuple[Floats, Floats]:
    """Return the coordinates, shape (N, C), and each target's error, shape (N, T)."""
    skeleton = problem.skeleton
    values = np.tile(skeleton.coordinates.default, (len(problem.time_s), 1))
    # Samples are numbered for OpenSim, so that no rounding of times can mislead its look-up.
    ticks = np.arange(len(problem.time_s), dtype=float)
    context = f"{skeleton.source}: OpenSim's inverse kinematics failed"
    with TemporaryDirectory() as folder, opensim_errors(context):
        set_up = _sensor_solver if problem.tracks_sensors else _marker_solver
        model, state, solver = set_up(problem, ticks, Path(folder))
        coordinates = list(model.getCoordinateSet())
        solvable = seen.fixed.max(axis=1)[seen.pattern]
        tracking = False
        for sample in progress(range(len(ticks)), "Inverse kinematics (OpenSim)"):
            if not solvable[sample]:
                values[sample], tracking = values[max(sample - 1, 0)], False
                continue
            state.setTime(ticks[sample])
            if not tracking:
                solver.assemble(state)
                tracking = True
            if problem.tracks_sensors and problem.trust is not None:
                weights = problem.weights * problem.trust[sample]
                for name, weight in zip(problem.targets.names, weights.tolist(), strict=True):
                    solver.updateOrientationWeight(imu_label(name), max(weight, 1e-9))
            solver.track(state)
            values[sample] = [coordinate.getValue(state) for coordinate in coordinates]
    # OpenSim lets a coordinate that nothing measures creep away from a limit.
    idle = skeleton.coordinates.free & ~seen.moves & (not skeleton.unsupported)
    values[:, idle] = skeleton.coordinates.default[idle]
    winding = skeleton.root_coordinates & skeleton.coordinates.is_angle
    values[:, winding] = np.unwrap(values[:, winding], axis=0)
    return values, _errors(problem, values)


def _sensor_solver(problem: Problem, ticks: Floats, folder: Path) -> tuple[Any, Any, Any]:
    write_calibrated_model(folder / "model.osim", problem.skeleton)
    model, _ = open_model(folder / "model.osim")
    own, coupled = problem.skeleton.coordinates, problem.skeleton.couplers["dependent"]
    for column, coordinate in enumerate(list(model.getCoordinateSet())):
        # A calibration may lock more than the file does.
        if not own.free[column] and column not in coupled and not problem.skeleton.unsupported:
            coordinate.setDefaultValue(float(own.default[column]))
            coordinate.setDefaultLocked(True)
        if coordinate.getMotionType() == coordinate.Translational:
            coordinate.setDefaultLocked(True)
    state = model.initSystem()
    in_ground = quaternions.multiply(problem.to_ground, problem.measured)
    write_orientations(folder / "data.sto", Orientations(ticks, problem.targets.names, in_ground))
    table = opensim.TimeSeriesTableQuaternion(str(folder / "data.sto"))
    weights = opensim.OrientationWeightSet()
    for name, weight in zip(problem.targets.names, problem.weights.tolist(), strict=True):
        weights.cloneAndAppend(opensim.OrientationWeight(imu_label(name), weight))
    rotations = opensim.OpenSenseUtilities.convertQuaternionsToRotations(table)
    solver = opensim.InverseKinematicsSolver(
        model,
        opensim.MarkersReference(),
        opensim.OrientationsReference(rotations, weights),
        opensim.SimTKArrayCoordinateReference(),
    )
    solver.setAccuracy(_SENSOR_ACCURACY)
    return model, state, solver


def _marker_solver(problem: Problem, ticks: Floats, folder: Path) -> tuple[Any, Any, Any]:
    model, state = open_model(Path(problem.skeleton.source))
    write_trc(folder / "data.trc", Markers(ticks, problem.targets.names, problem.measured))
    weights = opensim.SetMarkerWeights()
    for name, weight in zip(problem.targets.names, problem.weights.tolist(), strict=True):
        weights.cloneAndAppend(opensim.MarkerWeight(name, weight))
    goals = opensim.SimTKArrayCoordinateReference()
    for column, goal in problem.goals.items():
        name = problem.skeleton.coordinates.names[column]
        reference = opensim.CoordinateReference(name, opensim.Constant(float(goal.value)))
        reference.setWeight(goal.weight)
        goals.push_back(reference)
    markers = opensim.MarkersReference(str(folder / "data.trc"), weights)
    solver = opensim.InverseKinematicsSolver(model, markers, goals)
    solver.setAccuracy(_MARKER_ACCURACY)
    return model, state, solver


def _errors(problem: Problem, values: Floats) -> Floats:
    quat, position = attachment_poses(problem.skeleton, values, problem.targets)
    if problem.tracks_sensors:
        in_ground = quaternions.multiply(problem.to_ground, problem.measured)
        return quaternions.angle_between_rad(quat, in_ground)
    return np.linalg.norm(position - problem.measured, axis=-1)
