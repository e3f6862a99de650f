// What the pages share.
"use strict";

const byId = (id) => document.getElementById(id);
const BLUE = "#0b6aa2";
const TRACE_COLOURS = [BLUE, "#d98e04", "#2d7d4f", "#b3412e", "#6b4fa1", "#178a8a"];

let setup = null;
let state = null;
let points = [];
let chips = [];

function freshCanvas(id) {
  const context = byId(id).getContext("2d");
  context.reset();
  context.lineCap = context.lineJoin = "round";
  return [context, context.canvas.width, context.canvas.height];
}

function drawSignals() {
  const [context, width, height] = freshCanvas("signals");
  const margin = 130;
  const row = height / setup.channels.length;
  const reach = (setup.channels.length > 4 ? 0.7 : 0.48) * row; // many rows may overlap; few must not be cut off
  const traces = setup.channels.map((_, channel) => {
    const mean = points.reduce((sum, point) => sum + point[channel], 0) / points.length;
    return points.map((point) => point[channel] - mean);
  });
  const peak = traces.flat().reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  context.font = "20px system-ui";
  context.lineWidth = 1.5;
  traces.forEach((trace, channel) => {
    const middle = row * (channel + 0.5);
    context.fillStyle = context.strokeStyle = TRACE_COLOURS[channel % TRACE_COLOURS.length];
    context.fillText(setup.channels[channel], 0, middle + 6, margin - 10);
    context.beginPath();
    trace.forEach((value, i) => {
      context.lineTo(width - ((trace.length - i) * (width - margin)) / setup.n_points, middle - (reach * value) / peak);
    });
    context.stroke();
  });
}

// Knuckle position, direction from upright in radians, and length. The thumb folds across the palm.
const FINGERS = [[-78, 85, -0.85, 140], [-66, -30, -0.14, 175], [-22, -42, -0.03, 195], [22, -38, 0.07, 180], [64, -22, 0.2, 140]];
let angles = Array(10).fill(30);

// With a speed, in degrees a second, each joint moves no faster.
function drawHand(seconds, gesture, speed = null) {
  const pose = setup.poses[gesture];
  const move = (way) => (speed === null ? way * Math.min(1, 12 * seconds) : Math.sign(way) * Math.min(Math.abs(way), speed * seconds));
  angles = angles.map((angle, i) => angle + move(pose[i] - angle));
  const [context, width] = freshCanvas("hand");
  context.translate(width / 2 + 15, 265);
  context.fillStyle = "#c9d7e4";
  context.beginPath();
  context.roundRect(-90, -48, 178, 190, [26, 34, 60, 60]);
  context.roundRect(-52, 120, 104, 90, 12);
  context.fill();
  [1, 2, 3, 4, 0].forEach((finger) => {
    let [x, y, direction, length] = FINGERS[finger];
    const [base, middle] = angles.slice(2 * finger).map((angle) => (angle * Math.PI) / 360);
    [[0.42, base], [0.33, base + middle], [0.25, base + 1.4 * middle]].forEach(([share, bend], joint) => {
      const [heading, reach] = finger ? [direction, Math.cos(bend)] : [direction + 0.95 * bend, 1];
      context.beginPath();
      context.moveTo(x, y);
      x += Math.sin(heading) * share * length * reach;
      y -= Math.cos(heading) * share * length * reach;
      context.lineTo(x, y);
      for (const [colour, thickness] of [["#41586e", 40], [joint === 2 ? "#5ba3cf" : "#e6edf4", 34]]) {
        context.strokeStyle = colour;
        context.lineWidth = thickness;
        context.stroke();
      }
    });
  });
}

function showStatus(status) {
  byId("status").textContent = status;
  byId("status").className = status === "ok" ? "ok" : "";
}

function showHealth() {
  chips.forEach((chip, i) => {
    const name = setup.guarded[i];
    const fault = Object.hasOwn(state.faults, name) ? state.faults[name] : "";
    chip.textContent = `${name}: ${fault || (state.is_off_scale ? "scale" : "ok")}`;
    chip.className = fault || state.is_off_scale ? "bad" : "";
  });
}

function showTiming() {
  byId("skipped").textContent = state.n_skipped;
  byId("lost").textContent = state.n_lost;
  byId("lost").parentElement.hidden = !state.n_lost;
  if (state.latency_ms !== null) byId("latency").textContent = `${state.latency_ms.toFixed(1)} ms`;
}

const command = (path) => fetch(path, { method: "POST", headers: { "X-Token": setup.token } });

// Start, Pause and Stop, on the pages that give cues. `phase` is the server's, or "stopped" once that is gone.
function showButtons(phase, canPause) {
  byId("start").hidden = !["ready", "waiting"].includes(phase);
  byId("start").textContent = phase === "ready" ? "Start" : "Resume";
  byId("pause").hidden = !canPause;
  byId("stop").hidden = ["ready", "done", "stopped"].includes(phase);
}
for (const name of ["start", "pause", "stop"]) byId(name)?.addEventListener("click", () => command(name));

function listen(file, begin, showState) {
  const events = new EventSource("events");
  events.addEventListener("setup", (event) => {
    [setup, state, points] = [JSON.parse(event.data), null, []];
    if (setup.file !== file) {
      events.close();
      location.reload();
      return;
    }
    byId("title").textContent = setup.title;
    byId("health-card").hidden = !setup.guarded.length;
    chips = setup.guarded.map(() => document.createElement("li"));
    byId("health").replaceChildren(...chips);
    begin();
  });
  events.onmessage = (event) => {
    state = { course: state?.course, ...JSON.parse(event.data) };
    points = points.concat(state.points).slice(-setup.n_points);
    showStatus(state.status);
    showHealth();
    showState();
  };
  events.onerror = () => {
    showStatus("stopped");
    if (!state) return;
    Object.assign(state, { status: "stopped", has_signal: false, is_forced: true });
    showState();
  };
  return events;
}

// Follows the server, which may go on to another page. A hidden page hangs up, so that no cue runs unseen.
function follow(file, begin, showState, draw) {
  let events = null;
  const attend = () => {
    events?.close();
    events = document.hidden ? null : listen(file, begin, showState);
  };
  document.addEventListener("visibilitychange", attend);
  attend();
  let previous = performance.now();
  requestAnimationFrame(function frame(now) {
    const seconds = Math.max(0, Math.min(0.1, (now - previous) / 1000));
    previous = now;
    if (state) {
      drawSignals();
      draw(seconds, now);
    }
    requestAnimationFrame(frame);
  });
}
