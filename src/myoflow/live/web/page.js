"use strict";

let bars = [];
let switched = -Infinity;

const CRUISE = 70;
const HOLD_MS = 250; // a command counts once, after its gesture has lasted this long
const car = { x: 0, y: 0, heading: 0, aim: 0, speed: 0, trail: [], gesture: null, since: 0, obeyed: true };
const turn = (degrees) => () => (car.aim += (degrees * Math.PI) / 180);
const COMMANDS = {
  constant: () => {},
  forward: () => (car.speed = Math.abs(car.speed) || CRUISE),
  backward: () => (car.speed = -(Math.abs(car.speed) || CRUISE)),
  speed_up: () => (car.speed += Math.sign(car.speed || 1) * CRUISE / 2),
  double_speed: () => (car.speed *= 2),
  halve_speed: () => (car.speed /= 2),
  stop: () => (car.speed = 0),
  left_45: turn(-45),
  left_90: turn(-90),
  right_45: turn(45),
  right_90: turn(90),
};

// With one bad channel, the status names it and the model carries on.
const isDeciding = () => state.has_signal && !state.is_forced;

function steer(seconds, now) {
  if (state.gesture !== car.gesture) Object.assign(car, { gesture: state.gesture, since: now, obeyed: !state.gesture });
  if (!car.obeyed && now - car.since > HOLD_MS) {
    COMMANDS[setup.vehicle[car.gesture]]();
    byId("command").textContent = setup.vehicle[car.gesture].replace("_", " ");
    car.obeyed = true;
  }
  car.speed = isDeciding() && state.awake !== false ? Math.max(-4 * CRUISE, Math.min(4 * CRUISE, car.speed)) : 0;
  const driven = setup.full_speed ? 2 * state.effort * seconds : seconds; // half effort is the usual pace
  car.heading += (car.aim - car.heading) * Math.min(1, 5 * driven);
  car.x += Math.sin(car.heading) * car.speed * driven;
  car.y -= Math.cos(car.heading) * car.speed * driven;
  if (car.speed && driven) car.trail = [...car.trail.slice(-600), [car.x, car.y]];
}

function drawVehicle() {
  const [context, width, height] = freshCanvas("vehicle");
  const cell = 60;
  context.translate(width / 2 - car.x, height / 2 - car.y);
  context.strokeStyle = "#dde3ea";
  context.lineWidth = 2;
  for (let i = -6; i <= 6; i++) {
    context.strokeRect((Math.round(car.x / cell) + i) * cell, car.y - height, 0, 2 * height);
    context.strokeRect(car.x - width, (Math.round(car.y / cell) + i) * cell, 2 * width, 0);
  }
  context.strokeStyle = "#d98e04";
  context.lineWidth = 5;
  context.beginPath();
  car.trail.forEach((point) => context.lineTo(...point));
  context.stroke();
  context.translate(car.x, car.y);
  context.rotate(car.heading);
  const parts = [["#1c2733", -31, -34, 62, 20, 4], ["#1c2733", -31, 16, 62, 20, 4], [BLUE, -26, -48, 52, 96, 16], ["#cfe6f5", -19, -24, 38, 20, 5]];
  for (const [colour, ...box] of parts) {
    context.fillStyle = colour;
    context.beginPath();
    context.roundRect(...box);
    context.fill();
  }
}

function drawCourse() {
  const [context, width, height] = freshCanvas("course");
  const [left, right, top, bottom] = [70, width - 330, 14, height - 40];
  const first = state.course[0][0];
  const last = state.course.at(-1);
  const length = Math.max(60, last[0] - first);
  const x = (time) => left + ((time - first) / length) * (right - left);
  const y = (share) => bottom - share * (bottom - top);
  context.font = "20px system-ui";
  context.fillStyle = "#5b6877";
  context.strokeStyle = "#dde3ea";
  for (const share of [0, 0.5, 1]) {
    context.fillText(`${100 * share}%`, 0, y(share) + 7);
    context.strokeRect(left, y(share), right - left, 0);
  }
  context.fillText(`Single windows that agree with the label, over 20 s. The last ${Math.round(length)} s are shown.`, left, height - 6);
  context.lineWidth = 4;
  for (const [column, colour, name, place] of [[2, "#8793a1", "not adapted", 0.45], [1, BLUE, "as it runs", 0.65]]) {
    context.fillStyle = context.strokeStyle = colour;
    context.beginPath();
    state.course.forEach((point) => context.lineTo(x(point[0]), y(point[column])));
    context.stroke();
    context.fillText(`${name}: ${Math.round(100 * last[column])}%`, right + 30, y(place));
  }
}

function showAdaptation() {
  if (performance.now() - switched > 1000) byId("adapt").checked = state.adapting; // a click takes a moment to arrive
  byId("seen").value = state.seen;
  byId("turn").textContent = state.adapting && state.placement ? `The armband is ${state.placement}` : "";
  byId("advice").hidden = !state.advice;
  byId("advice").textContent = state.advice === "misfit"
    ? "The model no longer fits. Record each gesture, and run myoflow calibrate."
    : `The armband seems ${state.placement}. Switch adaptation on, or run myoflow calibrate.`;
  if (state.course.length) drawCourse();
}

byId("adapt").onchange = (event) => {
  switched = performance.now();
  command(event.target.checked ? "adapt/on" : "adapt/off");
};

function showState() {
  showAdaptation();
  byId("gesture").textContent = state.gesture || "–";
  byId("waking").hidden = !setup.wake;
  byId("waking").className = state.awake ? "awake" : "";
  byId("awake").textContent = state.awake ? "awake" : "asleep";
  byId("wake").textContent = `${setup.wake} ${state.awake ? "puts it to sleep" : "wakes it"}`;
  byId("cue").textContent = state.cue || "–";
  showTiming();
  byId("effort").parentElement.hidden = !setup.full_speed;
  byId("effort").textContent = `${Math.round(100 * state.effort)}%`;
  byId("effort-bar").value = state.effort ?? 0;
  if (state.recognition !== null) byId("recognition").textContent = `${(100 * state.recognition).toFixed(1)}%`;
  document.querySelectorAll(".labelled").forEach((card) => (card.hidden = state.recognition === null));
  bars.forEach(([bar, figure], i) => {
    bar.value = state.probabilities[i] ?? 0;
    figure.textContent = `${Math.round(100 * bar.value)}%`;
  });
}

function begin() {
  byId("adaptation").hidden = !setup.can_adapt;
  byId("probabilities").replaceChildren();
  bars = setup.classes.map((name) => {
    const [row, bar, figure] = ["label", "progress", "output"].map((tag) => document.createElement(tag));
    row.append(name, bar, figure);
    byId("probabilities").append(row);
    return [bar, figure];
  });
}

follow("page.html", begin, showState, (seconds, now) => {
  if (!state.has_signal) drawHand(seconds, setup.rest);
  else drawHand(seconds, state.gesture || setup.rest, setup.full_speed && setup.full_speed * state.effort);
  steer(seconds, now);
  drawVehicle();
});
