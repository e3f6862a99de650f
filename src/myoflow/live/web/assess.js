"use strict";

const TESTS = { motion: "the Motion Test", fitts: "the target test" };
const OUTCOMES = { completed: "Done.", missed: "Time was up.", void: "The signal broke off, so that trial comes again.", "": "" };
const PROMPTS = {
  ready: () => ["Check the signal", "Try each gesture or movement, and start when it follows you."],
  pause: () => ["Relax", `${OUTCOMES[state.outcome]} Next comes a trial of ${TESTS[state.test]}.`],
  trial: () =>
    state.test === "motion"
      ? [state.asked.gesture, "Make it now, and hold it until the bar is full."]
      : ["Reach the target", "Move there quickly and straight, and stay inside until the bar is full."],
  waiting: () => ["Paused", "No trial is scored until you resume. One that was cut short comes again."],
  stopped: () => ["Stopped", "The finished trials are saved. The terminal names their report."],
  done: () => ["Finished", `The report is ${state.report}`],
};
// Where each label stands, and how it is aligned.
const SIDES = { left: [-1, 0.06, "left"], right: [1, 0.06, "right"], up: [0, 1.04, "center"], down: [0, -1.1, "center"] };
[SIDES.x, SIDES.y] = [SIDES.right, SIDES.up];

function drawField() {
  const [context, width] = freshCanvas("goal");
  const scale = 0.44 * width;
  const place = (x, y) => [width / 2 + scale * x, width / 2 - scale * y];
  const disc = (x, y, radius, colour) => {
    context.fillStyle = colour;
    context.beginPath();
    context.arc(...place(x, y), radius, 0, 2 * Math.PI);
    context.fill();
  };
  context.strokeStyle = "#dde3ea";
  context.lineWidth = 3;
  for (const box of [[-1, 1, 2, 2], [-1, 0, 2, 0], [0, 1, 0, 2]]) context.strokeRect(...place(box[0], box[1]), scale * box[2], scale * box[3]);
  context.font = "32px system-ui";
  context.fillStyle = "#5b6877";
  for (const [side, name] of Object.entries(setup.legend)) {
    context.textAlign = SIDES[side][2];
    context.fillText(name, ...place(...SIDES[side]), scale);
  }
  if (state.asked?.width) disc(state.asked.x, state.asked.y, (scale * state.asked.width) / 2, state.progress ? "#7cc49a" : "#f3c877");
  disc(...state.cursor, 9, BLUE);
}

function showHeadline() {
  const cards = Object.entries(state.headline ?? {}).map(([name, value]) => {
    const [card, figure] = ["div", "b"].map((tag) => document.createElement(tag));
    figure.textContent = value;
    card.append(figure, name);
    return card;
  });
  byId("headline").replaceChildren(...cards);
  byId("headline").hidden = !cards.length;
}

function showState() {
  if (state.status === "stopped" && state.phase !== "done") state.phase = "stopped";
  [byId("prompt").textContent, byId("advice").textContent] = PROMPTS[state.phase]();
  byId("guide").className = { trial: "hold", done: "wide" }[state.phase] ?? "";
  showButtons(state.phase, ["pause", "trial"].includes(state.phase));
  byId("held").hidden = state.phase !== "trial";
  byId("held").value = state.progress;
  byId("decided").textContent = state.gesture && state.phase !== "done" ? `Decided: ${state.gesture}` : "";
  byId("count").textContent = `${state.n_done} of ${setup.n_trials} trials`;
  byId("pose").hidden = state.test !== "motion" || state.phase === "ready";
  byId("field").hidden = !byId("pose").hidden || state.phase === "done";
  showHeadline();
}

follow("assess.html", () => {}, showState, (seconds) => {
  if (setup.poses) drawHand(seconds, state.asked?.gesture ?? setup.rest);
  drawField();
});
