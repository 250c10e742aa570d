"""The page in real Chromium."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from jointsense.core.data import Motion
from jointsense.model.kinematics import body_poses
from jointsense.report import page as page_module
from jointsense.report.summary import summarise_results
from tests.support.made_up_study import EQUAL, HINGE, LAG_S, skeleton, solved, study, trial

AWKWARD = '<b>&"x"'
CLOSING = "</script><i>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking"]
        launched = playwright.chromium.launch(executable_path=chromium, args=flags)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a study's page offline, and fails the test on any console error or request."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 1300})
    page, problems = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or problems.append(r.url)
    )

    def opened(results):
        path = tmp_path / "report.html"
        path.write_text(page_module.render_page(results, summarise_results(results)), "utf-8")
        page.goto(path.as_uri())
        settle(page)
        return page

    yield opened
    context.close()
    assert problems == []


def settle(page):
    page.wait_for_selector("#viewer[aria-busy=false]")


def picture(page, canvas):
    return page.evaluate(f"document.getElementById('{canvas}').toDataURL()")


@pytest.fixture(scope="module")
def results():
    record = {
        "warnings": [CLOSING],
        "slips": [{"sensor": "tibia_r", "time_s": 3.0, "angle_deg": 25.0}],
    }
    assessment, traces = solved(duration_s=40, record=record)
    traces.imu.values[300:340, 4] = np.nan
    traces.imu.values[500:, 5] += 170
    quality = {
        "coordinate": np.array(["knee_angle_r"]),
        "minute": np.array([1.0]),
        "start_s": np.array([0.0]),
        "end_s": np.array([41.0]),
        "flag": np.array(["bad"]),
        "expected_error_deg": np.array([12.0]),
        "reason": np.array(["a magnet"]),
    }
    assessment = replace(assessment, tables={**assessment.tables, "quality": quality})
    trials = [
        trial(
            AWKWARD,
            {"equal": (assessment, traces), "hinge": solved(duration_s=40, only=["knee_angle_l"])},
        ),
        trial("plain", {"equal": solved(markers=False)}, errors={"hinge": f"No axis. {CLOSING}"}),
    ]
    return study(trials, (EQUAL, HINGE), settings={"note": CLOSING})


def test_what_users_typed_stays_text(show, results):
    page = show(results)
    assert page.locator("b, main i:not([class])").count() == 0
    assert page.locator("#verdicts td a").first.inner_text() == f"{AWKWARD} / walk"
    assert page.locator("#trial option").first.inner_text() == f"{AWKWARD} / walk"
    assert CLOSING in page.inner_text("#details")
    assert "a magnet" in page.inner_text("#details")


def test_zooming_and_panning(show, results):
    page = show(results)
    page.click("#zoom-all")
    whole = picture(page, "traces")
    assert page.inner_text("#range") == "0.0 to 41.0 s"
    page.click("#zoom-in")
    assert page.evaluate("viewSpan()") == pytest.approx(20.5, abs=0.1)
    assert picture(page, "traces") != whole
    page.click("#zoom-out")
    assert picture(page, "traces") == whole

    def drag(start_s, end_s):
        page.locator("#cursor").scroll_into_view_if_needed()
        box = page.locator("#cursor").bounding_box()
        script = "ts => ts.map(timeAxis(byId('cursor'), state.view, state.rows).x)"
        start, end = page.evaluate(script, [start_s, end_s])
        page.mouse.move(box["x"] + start, box["y"] + 99)
        page.mouse.down()
        page.mouse.move(box["x"] + end, box["y"] + 99)
        page.mouse.up()
        return page.evaluate("state.view")

    assert drag(10, 15) == pytest.approx([10, 15], abs=0.1)
    page.keyboard.down("Shift")
    assert drag(14, 12) == pytest.approx([12, 17], abs=0.1)
    page.keyboard.up("Shift")
    drag(13, 13)
    assert page.evaluate("state.time") == pytest.approx(13, abs=0.02)
    page.dblclick("#cursor")
    assert page.inner_text("#range") == "0.0 to 41.0 s"
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_stick_figure_plays_and_pauses(show, results):
    page = show(results)
    start_s, standing = page.evaluate("state.time"), picture(page, "stick")
    page.click("#play")
    page.wait_for_function(f"state.time > {start_s + 0.2}")
    page.click("#play")
    paused = picture(page, "stick")
    page.wait_for_timeout(100)
    assert standing != paused == picture(page, "stick")
    page.locator("#time").fill("30")
    assert page.inner_text("#now") == "30.00 s"


def test_choosing_trial_method_and_side(show, results):
    page = show(results)
    labels = "state.rows.map(row => row.label)"
    page.select_option("#side", "l")
    assert "Hip flexion, left" in page.evaluate(labels)
    page.check("#difference")
    assert page.evaluate("valueAt(state.rows[2].lines[0].curve, 20)") == pytest.approx(2, abs=0.15)
    page.select_option("#viewer select.method", "hinge")
    assert page.evaluate(labels) == ["Knee flexion, left"]
    assert "hinge" in page.locator("#headline caption:visible").inner_text()
    page.select_option("#trial", "1")
    settle(page)
    assert "No axis." in page.inner_text("#details")
    assert page.is_hidden("#traces")
    page.click("#verdicts a[data-trial='1'][data-show=equal]")
    settle(page)
    assert page.is_visible("#traces")


def test_the_browser_unpacks_what_was_packed(show, results):
    page, traces = show(results), results.trials[0].load_traces("equal")
    for key, table in (
        ("imu 0", traces.imu),
        ("reference", traces.reference),
        ("theta 0", traces.theta),
    ):
        script = "key => [...state.trial.curves.get(key).values()].map(c => c.values.join())"
        curves = np.array([text.split(",") for text in page.evaluate(script, key)], dtype=float)
        np.testing.assert_allclose(curves.T, table.values, atol=0.051)
    assert page.evaluate("referenceCurve('knee_angle_r').start") == pytest.approx(LAG_S, abs=0.002)


def test_the_stick_figure_stands_as_the_model_does(show, results):
    page, imu = show(results), results.trials[0].load_traces("equal").imu
    degrees = dict(zip(imu.names, imu.values[66] + 10, strict=True)) | {"pelvis_rotation": 0.0}
    points_m = page.evaluate("angles => posedPoints(state.trial.stick, n => angles[n])", degrees)
    motion = Motion(np.zeros(1), imu.names, np.deg2rad([list(degrees.values())]), (True,) * 13)
    origins_m = body_poses(skeleton(), motion)[1][0]
    for body in ("torso", "tibia_r", "toes_r", "tibia_l", "toes_l"):
        index = skeleton().body_index(body)
        assert points_m[index] == pytest.approx(origins_m[index] - origins_m[0], abs=0.015)


def test_a_page_over_its_budget_is_thinned_and_says_so(show, results, monkeypatch):
    monkeypatch.setattr(page_module, "PAGE_BUDGET_BYTES", 12_000)
    page = show(results)
    assert "means over" in page.inner_text("#resolution")
    samples = "[0, 1].map(i => JSON.parse(byId(`trial-${i}`).textContent).samples.length)"
    assert sum(page.evaluate(samples)) <= 12_000


def test_a_page_with_nothing_to_show_is_quiet(show):
    page = show(study([trial("a", {}, errors={"equal": "The file is empty."})]))
    for button in ("#zoom-in", "#zoom-all"):
        page.click(button)
    assert "The file is empty." in page.inner_text("#details")
