"""Tell a lag, a slip, a wrong rate and a reversed sign apart: each can pass for another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.anatomy import Link
from jointsense.core.data import Recording
from jointsense.core.findings import Finding, announce, collected_findings
from jointsense.detect.alignment import Lag, announce_removed, lag_finding, without_lags
from jointsense.detect.gain_misfit import AS_READ, GAIN_MISFIT, Gain, GainMisfits
from jointsense.detect.lags import LAGS, find_lags
from jointsense.detect.motion import completed
from jointsense.detect.pieces import inertial_links, inertial_part
from jointsense.detect.rate import find_wrong_scale, scale_finding
from jointsense.detect.signs import find_wrong_signs, reversed_sign, sign_findings
from jointsense.detect.slips import find_slips
from jointsense.detect.up_axis import gravity_axes
from jointsense.geometry.sensor_motion import SAMPLING


@dataclass(frozen=True)
class SignalFaults:
    """The lags, which can be removed, and alarms for a wrong rate or sign, which are not."""

    lags: tuple[Lag, ...] = ()
    alarms: tuple[Finding, ...] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*map(lag_finding, self.lags), *self.alarms)


def find_signal_faults(recording: Recording, links: Sequence[Link] | None = None) -> SignalFaults:
    """Return what is wrong with the sensors' clocks, their rate and their signs."""
    faults = _told_apart(recording, links, _lags_of_clocks(recording, links))
    # A vendor's orientation shows a reversed accelerometer even where all sensors have one.
    downward = tuple(body for body, axis in gravity_axes(recording).items() if axis == "-z")
    if downward and not faults.alarms:
        fault = "the accelerometer's sign is reversed, or else the orientation has Z pointing down"
        return replace(faults, alarms=(reversed_sign(downward, fault),))
    return faults


def synchronised(recording: Recording) -> tuple[Recording, bool]:
    """Announce the faults; return the recording without its lags, and whether it obeys physics."""
    faults = find_signal_faults(recording)
    for finding in faults.findings:
        announce(finding)
    announce_removed(faults.lags)
    return without_lags(recording, faults.lags), not faults.alarms


def true_lags(recording: Recording, links: Sequence[Link] | None = None) -> tuple[Lag, ...]:
    """Return the lags of `find_signal_faults`, with less work where there are none."""
    lags = _lags_of_clocks(recording, links)
    return _told_apart(recording, links, lags).lags if lags else ()


def _lags_of_clocks(recording: Recording, links: Sequence[Link] | None) -> tuple[Lag, ...]:
    """Return the lags that no slip accounts for.

    A slip moves a joint's centre, and in a steady rhythm a small shift in time partly makes up for
    that. A true lag also shows in the longest stretch between the slips.
    """
    lags = find_lags(recording, links)
    if not lags or max(abs(lag.start_s) for lag in lags) > LAGS.near_s:
        return lags
    with collected_findings(show=False):
        slips = find_slips(recording)
    if not slips:
        return lags
    edges = [0, *(round(slip.time_s * recording.rate_hz) for slip in slips), len(recording)]
    first, stop = edges[(longest := int(np.diff(edges).argmax())) : longest + 2]
    if stop - first < 2 * LAGS.shortest_s * recording.rate_hz:
        return tuple(replace(lag, is_sure=False) for lag in lags)
    settled = first + round(recording.rate_hz) * (first > 0)
    return lags if find_lags(recording.sliced(slice(settled, stop)), links) else ()


def _told_apart(
    recording: Recording, links: Sequence[Link] | None, lags: tuple[Lag, ...]
) -> SignalFaults:
    if (misfits := _misfits_of(recording, links)) is None:
        return SignalFaults(lags)
    alarms, mended = _wrong_gains(recording, misfits, [lag.sensor for lag in lags])
    if not lags:
        return SignalFaults((), alarms)
    aligned = without_lags(recording, lags)
    with_lags, with_gains = _misfits_of(aligned, links), _misfits_of(mended, links)
    assert with_lags is not None
    left = _wrong_gains(aligned, with_lags)[0]
    # In a steady rhythm, a lag looks much like a mirror image or a reversed axis.
    is_better = with_gains is not None and with_gains.total() < with_lags.total()
    if alarms and (left or is_better) and not find_lags(mended, links):
        return SignalFaults((), alarms)
    return SignalFaults(lags, left)


def _misfits_of(recording: Recording, links: Sequence[Link] | None) -> GainMisfits | None:
    usable, rate_hz = inertial_part(recording), recording.rate_hz
    too_short = len(recording) < GAIN_MISFIT.shortest_s * rate_hz
    if not usable.sensors or too_short or rate_hz < SAMPLING.slowest_rate_hz:
        return None
    return GainMisfits(usable, inertial_links(recording, links))


def _wrong_gains(
    recording: Recording, misfits: GainMisfits, suspects: Sequence[str] = ()
) -> tuple[tuple[Finding, ...], Recording]:
    """Return the alarms, and the recording as it would be without their cause."""
    rate_hz = recording.rate_hz

    def slowed(factor: float) -> GainMisfits | None:
        return _misfits_of(replace(recording, rate_hz=rate_hz / factor), misfits.links)

    scale, signs = find_wrong_scale(misfits, slowed), find_wrong_signs(misfits, suspects)
    if scale and (signs is None or scale.gain > signs.gain):
        if scale.is_unit:
            gains = dict.fromkeys(misfits.bodies, (scale.factor,) * 3)
            return (scale_finding(scale, rate_hz),), _multiplied(recording, gains, ())
        return (scale_finding(scale, rate_hz),), replace(recording, rate_hz=rate_hz / scale.factor)
    if signs is None:
        return (), recording
    mended = _multiplied(recording, signs.gyr, signs.mirrored)
    return tuple(sign_findings(signs, misfits.bodies)), mended


def _multiplied(
    recording: Recording, gains: Mapping[str, Gain], mirrored: Sequence[str]
) -> Recording:
    sensors = dict(recording.sensors)
    for body in {*gains, *mirrored}:
        gyr, acc = completed(sensors[body], recording.rate_hz).inertial_signals()
        gyr = gyr * np.array(gains.get(body, AS_READ))
        sensors[body] = replace(sensors[body], gyr=gyr, acc=-acc if body in mirrored else acc)
    return replace(recording, sensors=sensors)
