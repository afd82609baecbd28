// What the further panels share: laying out a task's blocks, and keeping them true to the plan.

import { commandBox, findings } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { html } from "./dom.js";
import { Job, Refusal } from "./jobs.js";

const PAUSE = 400; // milliseconds without a change before a panel follows the plan

export const NO_PLAN = "Finish the plan's answers first.";

export function tick(id, label) {
  return html("label", { class: "panel-tick" }, html("input", { type: "checkbox", id }), label);
}

function table({ caption, header, rows, left }) {
  const side = (place) => (place < left ? { class: "words" } : {});
  const line = (cells) =>
    html(
      "tr",
      cells.at(-1) === "TOO HIGH" ? { class: "too-high" } : {},
      ...cells.map((cell, place) => html(place ? "td" : "th", { ...side(place), ...(place ? {} : { scope: "row" }) }, cell)),
    );
  const head = html("tr", {}, ...header.map((cell, place) => html(cell ? "th" : "td", { scope: "col", ...side(place) }, cell)));
  const whole = html("table", {}, html("caption", {}, caption), html("thead", {}, head), html("tbody", {}, ...rows.map(line)));
  return html("div", { class: "panel-table", tabindex: 0, role: "region", "aria-label": caption }, whole);
}

const LAYOUTS = {
  heading: (text) => html("h3", {}, text),
  note: (text) => html("p", { class: "panel-note" }, text),
  findings,
  table,
  charts: (images) =>
    html("div", { class: "panel-charts" }, ...images.map(({ title, source }) => html("img", { alt: `Chart: ${title}`, src: source }))),
  command: commandBox,
};

/** A place for one task's progress, and then for its answer or its refusal. It repeats no warning of the output that it comes `after`. */
export class Output {
  constructor(id, { onCancel, after } = {}) {
    this.after = after;
    this.warnings = [];
    const progress = html("div", {});
    this.job = new Job(progress, onCancel);
    this.fault = html("p", { class: "fault", role: "alert" });
    this.said = html("p", { class: "unseen", role: "status" });
    this.body = html("div", {});
    this.node = html("div", { id, class: "panel-output" }, progress, this.fault, this.said, this.body);
  }

  clear() {
    this.job.stop();
    for (const part of [this.fault, this.said, this.body]) part.replaceChildren();
  }

  /** Clear it but keep its room until the next answer, so that what is below does not jump. */
  blank() {
    this.node.style.minHeight = `${this.node.offsetHeight}px`;
    this.clear();
  }

  refuse(message) {
    this.clear();
    this.node.style.minHeight = "";
    this.fault.textContent = message;
  }

  /** The task's result, once its blocks are shown; otherwise null. `atField` may take a refusal. */
  async show(task, body, doing, atField = () => false) {
    this.clear();
    try {
      const answer = await this.job.run(task, body, doing);
      if (!answer) return null;
      this.node.style.minHeight = "";
      this.warnings = answer.warnings;
      const doubts = answer.warnings.filter((text) => !this.after?.warnings.includes(text)).map((text) => ({ text, alarm: true }));
      const blocks = [...(doubts.length ? [{ findings: doubts }] : []), ...(answer.result.blocks ?? answer.result)];
      const parts = blocks.flatMap(Object.entries).filter(([, content]) => content.length !== 0);
      this.body.replaceChildren(...parts.map(([kind, content]) => LAYOUTS[kind](content)));
      this.said.textContent = `${doing}: done.`;
      return answer.result;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (!atField(error)) this.refuse(error.message);
      return null;
    }
  }
}

/** The current plan as a task takes it, or null. */
export const ofPlan = () => current.plan && { plan: current.plan.text, file: current.plan.file };

/** Call `refresh` once for each plan that rests, but not before `panel` is on show. */
export function followPlan(panel, refresh) {
  let [isDue, timer] = [true, null];
  const look = () => {
    if (!isDue || timer || !panel.offsetParent) return;
    isDue = false;
    refresh();
  };
  onPlan(() => {
    isDue = true;
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = null;
      look();
    }, PAUSE);
  });
  new ResizeObserver(look).observe(panel);
}
