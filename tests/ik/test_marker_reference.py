import numpy as np
import pytest

from jointsense import InputError
from jointsense.core.tasks import MarkerTasks
from jointsense.ik.marker_reference import track_reference, with_weights
from tests.support.standing_markers import SKELETON, standing_markers


def test_a_good_fit_is_recorded_with_its_weights_and_no_finding():
    tasks = with_weights(SKELETON, MarkerTasks({"C7": 2.0, "T10": 3.0}), {"C7": 5.0})
    _, record = track_reference(SKELETON, standing_markers(), tasks)
    assert record.findings == ()
    assert record.rms_error_m < 1e-4
    assert [record.settings.weights[name] for name in ("C7", "T10", "CLAV")] == [5, 3, 1]


def test_a_poor_fit_names_the_worst_marker():
    markers = standing_markers()
    markers.of("C7")[:, 1] += 0.6
    _, record = track_reference(SKELETON, markers)
    assert (record.findings[0].code, record.findings[0].values["worst"]) == (
        "poor_marker_fit",
        "C7",
    )


def test_frames_with_no_markers_are_found_with_their_time():
    markers = standing_markers()
    markers.positions[10:20] = np.nan
    (finding,) = track_reference(SKELETON, markers)[1].findings
    assert (finding.code, finding.span_s) == ("markers_out_of_view", (0.1, 0.19))


def test_a_knee_held_at_its_limit_is_warned_of():
    (finding,) = track_reference(SKELETON, standing_markers({"knee_angle_r": -0.25}))[1].findings
    assert finding.code == "at_joint_limit"
    assert "knee_angle_r 100%" in str(finding)


@pytest.mark.parametrize(
    ("weights", "message"), [({"CLAVV": 1}, "Did you mean 'CLAV'"), ({"C7": -1}, "0 or more")]
)
def test_a_bad_marker_weight_is_refused(weights, message):
    with pytest.raises(InputError, match=message):
        with_weights(SKELETON, None, weights)
