"""Find accelerometers and gyroscopes whose sign is reversed, on one axis or on all.

Half a turn of the sensor reverses two axes of both signals, and is no fault. So every pattern of
signs comes down to one of eight on the gyroscope, which gravity shows, and perhaps a reversal of
the whole accelerometer. That sensor tells of the mirror image of its motion, which is sound in
itself, and shows only at a joint with a sensor that does not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from jointsense.core.anatomy import Link, segment_and_side
from jointsense.core.data import Flags, Floats
from jointsense.core.findings import Finding
from jointsense.detect.gain_misfit import AS_READ, Gain, GainMisfits
from jointsense.detect.groups import across_joints, chains, likely_groups

_PATTERNS: tuple[Gain, ...] = tuple(product((1.0, -1.0), repeat=3))


@dataclass(frozen=True)
class SignParams:
    """These were chosen on all the real and simulated recordings of `benchmarks.signal_checks`.

    All are natural logarithms of a ratio of squared misfits.
    """

    most_loss_alone: float = 0.25
    """A pattern that fits the sensor alone worse than this is not tried at its joints."""
    most_patterns: int = 2
    poor_fit: float = -2.0
    """Of the slow misfit, in (m/s²)²: about 0.37 m/s², which few sound joints reach."""
    least_gain: float = 1.0
    """Summed over a sensor and its joints. On a walking leg a wrong sign gives 2 to 20."""
    least_mirror_gain: float = 0.5
    free_joint_weight: float = 0.4
    """An arm that only swings along has too little motion of its own to weigh as a leg does."""
    group_penalty: float = 0.3


SIGNS = SignParams()


@dataclass(frozen=True)
class WrongSigns:
    """The signs that the gyroscopes need, and the accelerometers that need reversing after that.

    Attributes:
        gain: By how much the gyroscopes' signs lower the joints' summed misfits.
    """

    gyr: Mapping[str, Gain]
    mirrored: tuple[str, ...]
    gain: float


def find_wrong_signs(misfits: GainMisfits, suspects: Sequence[str] = ()) -> WrongSigns | None:
    """Return the signs that fit best, if they are clearly not those that were read.

    Args:
        suspects: Sensors for which every pattern is tried at the joints, however unlikely.
    """
    bodies, links = misfits.bodies, misfits.links
    alone = {
        body: dict(zip(_PATTERNS, misfits.alone(body, _PATTERNS), strict=True)) for body in bodies
    }

    def at_joint(link: Link, signs: Mapping[str, Gain], mirrored: bool) -> float:
        gains = signs[link.proximal], signs[link.distal]
        weight = SIGNS.free_joint_weight if link.kind == "free" else 1.0
        return weight * (misfits.slow(link, gains, mirrored) + misfits.broad(link, gains, mirrored))

    def quick_cost(signs: Mapping[str, Gain]) -> float:
        ends = ((link, (signs[link.proximal], signs[link.distal])) for link in links)
        return sum(min(misfits.broad(*each), misfits.broad(*each, True)) for each in ends)

    def at_joints(signs: Mapping[str, Gain]) -> float:
        return sum(min(at_joint(link, signs, each) for each in (False, True)) for link in links)

    def cost(signs: Mapping[str, Gain]) -> float:
        # One fault of the export or of its reading is as likely as one of a single sensor.
        faults = sum(each != AS_READ for each in signs.values())
        faults = min(faults, 2) if len(set(signs.values())) == 1 else faults
        own = sum(alone[body][signs[body]] for body in bodies)
        return own + at_joints(signs) + SIGNS.least_gain * misfits.caution * faults

    def likely(drift: Mapping[Gain, float], loss: float) -> list[Gain]:
        ranked = sorted(_PATTERNS[1:], key=drift.__getitem__)[: SIGNS.most_patterns]
        return [each for each in ranked if drift[each] < drift[AS_READ] + loss]

    pooled = {each: float(np.mean([alone[b][each] for b in bodies])) for each in _PATTERNS}
    as_read = dict.fromkeys(bodies, AS_READ)
    changes = [dict.fromkeys(bodies, each) for each in likely(pooled, 0.0)]
    changes += [{b: each} for b in bodies for each in likely(alone[b], SIGNS.most_loss_alone)]
    # In a steady rhythm a sensor alone shows little, so one that fits no joint gets every trial.
    fits = {
        b: [misfits.slow(k, (AS_READ,) * 2) for k in links if b in (k.proximal, k.distal)]
        for b in bodies
    }
    poor = [b for b in bodies if fits[b] and 0 not in fits[b] and min(fits[b]) > SIGNS.poor_fit]
    changes += [{body: each} for body in (*suspects, *poor) for each in _PATTERNS[1:]]
    signs = as_read
    while True:
        limit = quick_cost(signs) + SIGNS.most_loss_alone
        hopeful = [signs | each for each in changes if quick_cost(signs | each) < limit]
        if (best := min([signs, *hopeful], key=cost)) == signs:
            break
        signs = best
    evidence = np.array([at_joint(k, signs, False) - at_joint(k, signs, True) for k in links])
    mirrored = tuple(b for b, m in zip(bodies, _mirrored(misfits, evidence), strict=True) if m)
    wrong = {body: each for body, each in signs.items() if each != AS_READ}
    if not wrong and not mirrored:
        return None
    gain = sum(
        misfits.slow(k, (AS_READ, AS_READ))
        - misfits.slow(k, (signs[k.proximal], signs[k.distal]), bool(each > 0))
        for k, each in zip(links, evidence, strict=True)
    )
    return WrongSigns(wrong, mirrored, gain if links else cost(as_read) - cost(signs))


def _mirrored(misfits: GainMisfits, evidence: Floats) -> Flags:
    """Flag the fewest sensors that account for the joints that fit better with a mirror."""
    bodies, links = misfits.bodies, misfits.links
    flagged = np.zeros(len(bodies), dtype=bool)
    if not links:
        return flagged
    joints, groups = across_joints(bodies, links), likely_groups(bodies, links)
    cuts = np.abs(groups @ joints.T)
    price = SIGNS.least_mirror_gain + SIGNS.group_penalty * (groups.sum(axis=1) > 1)
    while (gain := cuts @ evidence - price * misfits.caution).max() > 0:
        best = int(np.argmax(gain))
        flagged ^= groups[best] > 0
        evidence = evidence * (1.0 - 2.0 * cuts[best])
    for chain in chains(bodies, links):
        if 2 * flagged[chain].sum() + flagged[chain[0]] > len(chain):
            flagged[chain] ^= True
    return flagged


def sign_findings(wrong: WrongSigns, bodies: tuple[str, ...]) -> list[Finding]:
    """Return an alarm for each pattern of signs, which names the sensors that have it."""
    by_fault: dict[tuple[Gain, bool], list[str]] = {}
    for body in bodies:
        if body in wrong.gyr or body in wrong.mirrored:
            by_fault.setdefault((wrong.gyr.get(body, AS_READ), body in wrong.mirrored), []).append(
                body
            )
    findings = []
    for (signs, mirrored), named in by_fault.items():
        fault = _described(signs, mirrored)
        if len(named) == len(bodies):
            # With no sound sensor beside them, a mirror image cannot be told.
            fault += f", or else {_described(signs, not mirrored)}"
        elif 2 * len(named) == len(bodies) and signs == AS_READ:
            fault += ", or else that of the neighbouring sensor"
        elif signs == AS_READ and all(segment_and_side(body)[1] for body in named):
            fault += ", unless it is worn on the other side"
        findings.append(reversed_sign(tuple(named), fault))
    return findings


def reversed_sign(bodies: tuple[str, ...], fault: str) -> Finding:
    return Finding(
        "reversed_sign",
        "{sensors}: {fault}. Correct the signs in the files. A sign that all the sensors share "
        'can be put before the unit, as in `--gyr-unit "-1 rad/s"` or `--acc-unit "-1 m/s2"`.',
        bodies,
        values={"fault": fault},
        is_alarm=True,
    )


def _described(signs: Gain, mirrored: bool) -> str:
    reversed_, kept = (
        " and ".join(axis for axis, sign in zip("xyz", signs, strict=True) if sign == wanted)
        for wanted in (-1.0, 1.0)
    )
    if not reversed_:
        return "the accelerometer's sign is reversed"
    if not kept and mirrored:
        return "the axes are left-handed, with a sign reversed in both accelerometer and gyroscope"
    if not kept:
        return "the gyroscope's sign is reversed"
    if mirrored and len(kept) == 1:
        return f"the accelerometer's sign is reversed on {kept}"
    if mirrored:
        return f"the sign is reversed on the gyroscope's {reversed_} and on the whole accelerometer"
    return f"the gyroscope's sign is reversed on {reversed_}"
