"use strict";
// The page's state and its controls.

const OPENING_VIEW_S = 12;
const NARROWEST_VIEW_S = 0.5;
const byId = (id) => document.getElementById(id);
const methodChoices = [...document.querySelectorAll("select.method")];
const state = { trial: null, method: null, rows: [], whole: [0, 1], view: [0, 1], time: 0, playing: false };

function curvesOf(kind) {
  return state.trial.curves.get(`${kind} ${state.trial.methods.indexOf(state.method)}`) ?? new Map();
}

// The reference is stored once, on its own clock; each method has its own lag.
function referenceCurve(name) {
  const curve = state.method.compared && state.trial.curves.get("reference")?.get(name);
  return curve ? { ...curve, start: curve.start + state.method.lag_s } : null;
}

function cycleOf(name) {
  if (!Object.hasOwn(state.method.cycles, name)) return null;
  const [imu, mean, sd] = state.method.cycles[name];
  const edge = (sign) => mean.map((value, i) => value + sign * 2 * (sd[i] ?? 0));
  return { imu, low: edge(-1), high: edge(1), reference: state.method.compared ? mean : null };
}

function angleRow({ name, label }) {
  const [curve, reference] = [curvesOf("imu").get(name), referenceCurve(name)];
  const leftOut = state.method.left_out.includes(name);
  const imu = { curve, colour: leftOut ? "#9fb6c4" : COLOURS.imu, width: 1.6 };
  const row = { name, label: leftOut ? `${label} (not in the statistics)` : label, flags: state.method.quality[name] };
  if (reference && byId("difference").checked) {
    return { ...row, fromZero: true, lines: [{ ...imu, curve: difference(curve, reference) }] };
  }
  const optical = reference ? [{ curve: reference, colour: COLOURS.reference, width: 1.1 }] : [];
  return { ...row, lines: [...optical, imu], cycle: cycleOf(name) };
}

function thetaRow() {
  const lines = [...curvesOf("theta")].map(([name, curve], i) => ({
    name: state.method.excluded.includes(name) ? `(${name})` : name,
    curve,
    colour: SENSOR_COLOURS[i % SENSOR_COLOURS.length],
    width: 1.2,
  }));
  return lines.length ? [{ label: "θ", lines, fromZero: true }] : [];
}

function draw() {
  if (!state.rows.length) return;
  const longest = state.rows.find((row) => row.name?.startsWith("knee")) ?? state.rows[0];
  drawOverview(byId("overview"), longest.lines.at(-1).curve, state.whole, state.view);
  drawTraces(byId("traces"), state.rows, state.view, state.method);
  byId("range").value = `${fixed(state.view[0], 1)} to ${fixed(state.view[1], 1)} s`;
  drawMoment();
}

function drawMoment(selection) {
  if (!state.rows.length) return;
  drawCursor(byId("cursor"), state.rows, state.view, state.time, selection);
  byId("time").value = state.time;
  byId("now").value = `${fixed(state.time, 2)} s`;
  const { stick } = state.trial;
  if (!stick) return;
  const at = (curve) => (curve ? valueAt(curve, state.time) : undefined);
  const optical = (name) => at(referenceCurve(name));
  // A two-sensor method has a few angles only; it borrows the others from the markers.
  const imu = (name) => at(curvesOf("imu").get(name)) ?? (state.method.two_sensor ? optical(name) || undefined : undefined);
  const figures = [{ points: posedPoints(stick, imu), colour: COLOURS.imu, thickness: 4 }];
  if (state.method.compared) {
    figures.push({ points: posedPoints(stick, optical), colour: COLOURS.reference, thickness: 1.8 });
  }
  drawStick(byId("stick"), stick, figures);
}

function setView(from, span) {
  const [first, last] = state.whole;
  const shown = Math.min(Math.max(span, NARROWEST_VIEW_S), last - first);
  const start = Math.min(Math.max(from, first), last - shown);
  state.view = [start, start + shown];
  draw();
}

const viewSpan = () => state.view[1] - state.view[0];
const showWhole = () => setView(state.whole[0], Infinity);

function zoom(factor, about) {
  const inView = state.time >= state.view[0] && state.time <= state.view[1];
  const centre = about ?? (inView ? state.time : state.view[0] + viewSpan() / 2);
  setView(centre - (centre - state.view[0]) * factor, viewSpan() * factor);
}

function setTime(time, lead = 0.5) {
  state.time = Math.min(Math.max(time, state.whole[0]), state.whole[1]);
  if (state.time >= state.view[0] && state.time <= state.view[1]) drawMoment();
  else setView(state.time - lead * viewSpan(), viewSpan());
}

function setPlaying(playing) {
  state.playing = playing;
  byId("play").textContent = playing ? "Pause" : "Play";
  cancelAnimationFrame(state.frame);
  if (!playing) return;
  if (state.time >= state.whole[1]) setTime(state.whole[0]);
  let before = null;
  const advance = (now) => {
    setTime(state.time + (Math.min(now - (before ?? now), 200) / 1000) * byId("speed").value, 0);
    before = now;
    if (state.time >= state.whole[1]) setPlaying(false);
    else state.frame = requestAnimationFrame(advance);
  };
  state.frame = requestAnimationFrame(advance);
}

function showSolution() {
  const { trial } = state;
  state.method = trial.methods[methodChoices[0].selectedIndex];
  const own = trial.angles.filter((angle) => curvesOf("imu").has(angle.name));
  const sides = new Set(own.map((angle) => angle.side).filter(Boolean));
  if (sides.size === 1) [byId("side").value] = sides;
  const angles = own.filter((angle) => ["", byId("side").value].includes(angle.side));
  state.rows = [...angles.map(angleRow), ...thetaRow()];
  showDetails(byId("details"), state.method, angles);
  byId("plots").hidden = !state.rows.length;
  byId("player").hidden = !state.rows.length;
  byId("stick").hidden = byId("stick-key").hidden = !trial.stick;
  byId("range").value = "";
  if (!state.rows.length) return setPlaying(false);

  const { start, step, values } = state.rows[0].lines.at(-1).curve;
  state.whole = [start, start + Math.max(step * (values.length - 1), 0.01)];
  [byId("time").min, byId("time").max] = state.whole;
  byId("resolution").textContent = trial.averaged
    ? `To keep the page small, these are means over ${fixed(step, 2)} s; the .mot files have every sample.`
    : `The curves are drawn at ${Number((1 / step).toFixed(1))} Hz and rounded to ${trial.step_deg}°; the statistics use every sample.`;
  if (trial.opened) return setView(state.view[0], viewSpan());
  trial.opened = true;
  state.time = Math.min(Math.max(state.method.open_at_s, start), state.whole[1]);
  const span = Math.max(OPENING_VIEW_S, trial.averaged ? Infinity : 0);
  setView(state.time - 1, state.whole[1] - start < 2.5 * span ? Infinity : span);
}

async function showTrial() {
  const index = byId("trial").value;
  byId("viewer").setAttribute("aria-busy", "true");
  const trial = await loadTrial(index);
  if (index !== byId("trial").value) return;
  setPlaying(false);
  state.trial = trial;
  showSolution();
  byId("viewer").setAttribute("aria-busy", "false");
}

function chooseMethod(name) {
  for (const choice of methodChoices) choice.value = name;
  for (const node of document.querySelectorAll("[data-method]")) node.hidden = node.dataset.method !== name;
}

function watchTraces(canvas) {
  const axis = () => timeAxis(canvas, state.view, state.rows);
  const ends = (event) => [drag.time, axis().time(event.offsetX)].sort((a, b) => a - b);
  let drag = null;
  canvas.onpointerdown = (event) => {
    drag = { x: event.offsetX, time: axis().time(event.offsetX), pans: event.shiftKey };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const time = axis().time(event.offsetX);
    if (drag?.pans) setView(state.view[0] + drag.time - time, viewSpan());
    else if (drag) drawMoment(ends(event));
    const flags = state.rows[Math.floor(event.offsetY / ROW.height)]?.flags ?? [];
    const [, , flag, error, reason] = flags.find(([from, to]) => from <= time && time < to) ?? [];
    canvas.title = flag ? `${flag}, expected error ${fixed(error, 1)}°. ${reason}` : "";
  };
  canvas.onpointerup = (event) => {
    if (drag && !drag.pans) {
      const [from, to] = ends(event);
      if (Math.abs(event.offsetX - drag.x) > 4) setView(from, to - from);
      else if (event.offsetX >= ROW.left && event.offsetX <= axis().right) setTime(from);
    }
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.ondblclick = showWhole;
  canvas.onwheel = (event) => {
    // A plain wheel must still scroll the page; a pinch arrives as a wheel with Ctrl.
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, axis().time(event.offsetX));
  };
}

function watchControls() {
  byId("trial").onchange = showTrial;
  byId("side").onchange = byId("difference").onchange = () => state.trial && showSolution();
  for (const choice of methodChoices) {
    choice.onchange = () => {
      chooseMethod(choice.value);
      if (state.trial) showSolution();
    };
  }
  for (const link of document.querySelectorAll("a[data-trial]")) {
    link.onclick = () => {
      byId("trial").value = link.dataset.trial;
      chooseMethod(link.dataset.show);
      showTrial();
    };
  }
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-all").onclick = showWhole;
  byId("play").onclick = () => setPlaying(!state.playing);
  byId("time").oninput = () => setTime(Number(byId("time").value));
  byId("overview").onpointerdown = byId("overview").onpointermove = (event) => {
    if (event.buttons) setTime(timeAxis(event.target, state.whole, []).time(event.offsetX));
  };
  byId("save").onclick = () => {
    const href = byId("traces").toDataURL("image/png");
    Object.assign(document.createElement("a"), { href, download: "traces.png" }).click();
  };
  watchTraces(byId("cursor"));
  window.onresize = draw;
}

watchControls();
chooseMethod(methodChoices[0].value);
showTrial();
