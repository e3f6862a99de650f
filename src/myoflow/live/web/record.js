"use strict";

let rows = [];
let switched = -Infinity;
const AFTER_THE_HOLDS = ["before_background", "background", "training"];

const gestureNow = () => setup.holds[state.current]?.[0];
const isRamp = () => setup.ramps.includes(gestureNow());
const [LIGHTEST, HARDEST] = [0.2, 0.8]; // of the most that the wearer can do
const PROMPTS = {
  ready: () => ["Check the signal", "Every channel should be quiet at rest, and lively when you make a fist."],
  countdown: () => [`${gestureNow()} in ${state.left || 1}`, "Relax until then."],
  hold: () => (isRamp() ? [`Ramp: ${gestureNow()}`, "Start lightly, and make it harder as the bar grows."] : [`Hold: ${gestureNow()}`, "Firmly, but without straining."]),
  waiting: () => ["Paused", "Nothing is recorded until you resume. A contraction that was cut short comes again."],
  stopped: () => ["Stopped", "The finished contractions are saved. Record again to add to them."],
  review: () => ["Relax", `That was the last. ${state.wants_background ? "Everyday activity" : "Training"} starts in a moment, unless you take a contraction again.`],
  before_background: () => [`Everyday activity in ${state.left || 1}`, "Relax until then."],
  background: () => [`Carry on for ${Math.ceil((1 - state.held) * setup.background_seconds)}\u00a0s`, "Walk, type, write and use your phone. Make none of the gestures."],
  training: () => ["Training", "This takes under a minute, and then the model goes live."],
};

function begin() {
  byId("offered").textContent = `Afterwards, record ${setup.background_seconds} s of everyday activity, so that the hand ignores it`;
  rows = setup.holds.map(([gesture, repetition], number) => {
    const [row, name, faults, again] = ["li", "span", "small", "button"].map((tag) => document.createElement(tag));
    name.textContent = `${gesture} ${repetition}`;
    again.textContent = "Take again";
    again.onclick = () => command(`again/${number}`);
    row.append(name, faults, again);
    row.hidden = true;
    return { row, faults, again };
  });
  byId("holds").replaceChildren(...rows.map(({ row }) => row).reverse());
}

function showState() {
  const lost = ["No signal", "Plug the board in again. The contraction that was cut short will be repeated."];
  if (state.status === "stopped" && state.phase !== "training") state.phase = "stopped";
  [byId("prompt").textContent, byId("advice").textContent] = state.status === "disconnected" ? lost : PROMPTS[state.phase]();
  byId("guide").className = state.phase;
  showButtons(state.phase, ["countdown", "hold", "review", "before_background"].includes(state.phase));
  const ramp = byId("ramp").parentElement;
  ramp.hidden = !(isRamp() && state.phase === "hold");
  byId("ramp").value = LIGHTEST + (HARDEST - LIGHTEST) * state.held;
  byId("asked").textContent = `${Math.round(20 * byId("ramp").value) * 5}% of your hardest`;
  byId("held").hidden = !["hold", "background"].includes(state.phase) || !ramp.hidden;
  byId("offer").hidden = !["ready", "review"].includes(state.phase);
  if (performance.now() - switched > 1000) byId("background").checked = state.wants_background; // a click takes a moment to arrive
  byId("held").value = state.held;
  const nDone = Object.keys(state.done).length;
  byId("count").textContent = `${nDone} of ${rows.length}`;
  byId("progress").value = nDone / rows.length;
  rows.forEach(({ row, faults, again }, number) => {
    row.hidden = !state.done[number];
    faults.textContent = state.done[number]?.join("; ") ?? "";
    again.disabled = [...AFTER_THE_HOLDS, "stopped"].includes(state.phase);
  });
}

byId("background").onchange = (event) => {
  switched = performance.now();
  command(event.target.checked ? "background/on" : "background/off");
};
follow("record.html", begin, showState, (seconds) => drawHand(seconds, (["countdown", "hold"].includes(state.phase) && gestureNow()) || "rest"));
