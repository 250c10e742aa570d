"""The native solver and the whole `ik` command, beside OpenSim's two IK tools."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import jointsense
from benchmarks.measuring import jointsense_command
from jointsense.core.data import Markers, Orientations
from jointsense.formats.markers import write_trc
from jointsense.formats.storage import write_orientations
from jointsense.ik.marker_reference import track_markers
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton
from jointsense.model.lab_markers import shared_markers, to_ground
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_static, simulate_trial
from tests.support import stock_opensim
from tests.support.recordings import DATA, NEURA_SENSORS, NEURA_WALK_FRAMES

# OpenSim is timed on two slices of motion; the difference leaves its set-up out.
_SHORT, _LONG = 30, 330
_SIMULATED_WALK = 1000


def _seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times_s = []
    for _ in range(repeats):
        started_s = perf_counter()
        work()
        times_s.append(perf_counter() - started_s)
    return min(times_s)


def opensense_fps(model: Path, orientations: Orientations, start: int, folder: Path) -> float:
    """Return the frames a second of IMUInverseKinematicsTool, from sample `start` on."""
    table, times_s = folder / "slice.sto", []
    for count in (_SHORT, _LONG):
        write_orientations(table, orientations.sliced(slice(start, start + count)))
        times_s.append(_seconds(lambda: stock_opensim.track_sensors(model, table, folder)))
    return (_LONG - _SHORT) / (times_s[1] - times_s[0])


def opensim_marker_fps(model: Path, markers: Markers, start: int, folder: Path) -> float:
    """Return the frames a second of InverseKinematicsTool, from sample `start` on."""
    trc, times_s = folder / "slice.trc", []
    for count in (_SHORT, _LONG):
        write_trc(trc, markers.sliced(slice(start, start + count)))
        times_s.append(_seconds(lambda: stock_opensim.track_markers(model, trc, folder / "m.mot")))
    return (_LONG - _SHORT) / (times_s[1] - times_s[0])


def _sensor_row(
    name: str, table: Orientations, rows: slice, folder: Path
) -> tuple[str, float, float]:
    write_orientations(folder / "all.sto", table)
    skeleton = jointsense.calibrate(folder / "all.sto", folder / "calibrated.osim").skeleton
    moving = table.sliced(rows)
    ours = len(moving) / _seconds(lambda: track_sensors(skeleton, moving), repeats=4)
    return name, ours, opensense_fps(folder / "calibrated.osim", table, rows.start, folder)


def _marker_row(
    name: str, model: Path, lab: Markers, rows: slice, folder: Path
) -> tuple[str, float, float]:
    skeleton = load_skeleton(model)
    markers = shared_markers(skeleton, to_ground(skeleton, lab))
    moving = markers.sliced(rows)
    ours = len(moving) / _seconds(lambda: track_markers(skeleton, moving), repeats=4)
    return (
        f"{name}, {len(markers.names)} markers",
        ours,
        opensim_marker_fps(model, markers, rows.start, folder),
    )


def main() -> None:
    scenario = Scenario(duration_s=600)
    trial, walk = simulate_trial(scenario), slice(_SIMULATED_WALK, None)
    assert trial.markers is not None
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            _sensor_row(
                "simulated, 8 sensors", jointsense.fuse(trial.recording, "madgwick"), walk, folder
            )
        ]
        words = "ik", folder / "calibrated.osim", folder / "all.sto", "-o", folder / "ik.mot"
        command = min((jointsense_command(*words) for _ in range(3)), key=lambda cost: cost.wall_s)
        write_trc(folder / "static.trc", simulate_static(scenario))
        jointsense.scale(folder / "static.trc", folder / "scaled.osim")
        rows.append(_marker_row("simulated", folder / "scaled.osim", trial.markers, walk, folder))
        if DATA.is_dir():
            table = jointsense.fuse(
                jointsense.read_recording(DATA / "neura/imu", NEURA_SENSORS), "vendor"
            )
            rows.append(
                _sensor_row("neura (Sy et al.), 7 sensors", table, NEURA_WALK_FRAMES, folder)
            )
            markers = jointsense.read_markers(DATA / "neura/reference/markers.trc")
            model = DATA / "neura/reference/scaled.osim"
            rows.append(_marker_row("neura (Sy et al.)", model, markers, NEURA_WALK_FRAMES, folder))
    print("| solver, on walking | frames/s | OpenSim's | ratio |\n|---|---|---|---|")
    for label, ours, theirs in rows:
        print(f"| {label} | {ours:,.0f} | {theirs:.0f} | {ours / theirs:,.0f}× |")
    stock_s = len(trial.recording) / rows[0][2]
    print(
        f"\n`jointsense ik` on ten simulated minutes: {command.wall_s:.2f} s and "
        f"{command.peak_gib:.2f} GiB; OpenSense {stock_s:.0f} s; {stock_s / command.wall_s:.0f}×."
    )


if __name__ == "__main__":
    main()
