"""Sensors' headings agree, through the joints between them or through a magnetometer."""

from functools import partial

import numpy as np

from jointsense.calibration.observations.params import JOINTS
from jointsense.calibration.pose import Pose
from jointsense.calibration.posterior import FACING, Candidates, Observation
from jointsense.calibration.worn import WornSensors
from jointsense.core.data import Floats
from jointsense.core.signal import wrapped

_KIND = "a shared heading"


def heading_observations(worn: WornSensors, pose: Pose, use_north: bool) -> list[Observation]:
    """Say that neighbours' earth frames agree, as far as the joints or a magnetometer make them."""
    found: list[Observation] = []
    to_trial_rad = worn.posture.to_trial_rad
    north_sd_rad = JOINTS.north_sd_rad if use_north else np.pi
    for pair in worn.pairs:
        grid_sd_rad = float(np.hypot(JOINTS.heading_grid_sd_rad, pose.yaw_sd_rad(*pair)))
        say = partial(Observation, _KIND, pair, grid_sd_rad=grid_sd_rad)
        if (sd_rad := _linked_sd_rad(worn, pair)) is not None:
            sd_rad *= 1.0 + (sd_rad / JOINTS.linked_doubt_rad) ** 2
            found.append(say(_turn_between_rad, min(sd_rad, np.pi)))
        elif worn.has_north:
            found.append(say(_turn_between_rad, north_sd_rad, refines=worn.is_linked))
            if not worn.is_linked:
                found.append(_own_north(worn.base, pair[1], north_sd_rad / np.sqrt(2.0)))
        if to_trial_rad is not None:
            carried_rad = to_trial_rad[pair[1]] - to_trial_rad[pair[0]]
            found.append(say(partial(_static_north_rad, carried_rad), north_sd_rad))
    return found


def rests_on_north(worn: WornSensors) -> bool:
    """Tell whether any heading between neighbours comes from a magnetometer alone."""
    unlinked = any(_linked_sd_rad(worn, pair) is None for pair in worn.pairs)
    return (worn.has_north and unlinked) or worn.posture.to_trial_rad is not None


def _own_north(base: int, sensor: int, sd_rad: float) -> Observation:
    """Each magnetometer errs on its own, which the grid's tree of neighbours cannot express."""
    shared = {"the base's north": sd_rad}
    return Observation(_KIND, (base, sensor), _turn_between_rad, sd_rad, shared, grid_sd_rad=None)


def _linked_sd_rad(worn: WornSensors, pair: tuple[int, int]) -> float | None:
    joint = worn.fusion.joints.get(worn.bodies[pair[1]]) if worn.fusion else None
    if joint is None or joint.link.proximal != worn.bodies[pair[0]]:
        return None
    return float(np.nan_to_num(joint.heading_sd_rad[worn.knot], nan=JOINTS.north_sd_rad / 2))


def _turn_between_rad(proximal: Candidates, distal: Candidates) -> Floats:
    return wrapped(distal.turn_rad - proximal.turn_rad)[..., None]


def _static_north_rad(carried_rad: float, proximal: Candidates, distal: Candidates) -> Floats:
    facing_rad = distal.unknowns[..., FACING] - proximal.unknowns[..., FACING]
    return wrapped(facing_rad - carried_rad)[..., None]
