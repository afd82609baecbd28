// Asking the planner for work, with its progress and a way to cancel it.

import { html } from "./dom.js";

const PATIENCE = 400; // milliseconds before progress shows

/** `field` names the field at fault, if one is. */
export class Refusal extends Error {
  constructor(message, field = null) {
    super(message);
    this.field = field;
  }
}

/** The task's `{result, warnings}`. `onEarly` takes one that it sends ahead. Aborting the signal ends the computing. */
async function ask(task, body, { signal, onProgress, onEarly }) {
  try {
    const headers = { "Content-Type": "application/json" };
    const url = new URL(`api/${task}`, location.origin + location.pathname); // without any password in the address
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body), signal });
    if (!response.ok) throw new Refusal(`The planner refused: ${(await response.json()).detail}`);
    const [reader, decoder] = [response.body.getReader(), new TextDecoder()];
    let [rest, last] = ["", null];
    for (let part; !(part = await reader.read()).done; ) {
      const lines = (rest + decoder.decode(part.value, { stream: true })).split("\n");
      rest = lines.pop();
      for (const line of lines.map((text) => JSON.parse(text))) {
        if (line.progress) onProgress(line.progress);
        else if (line.early) signal.aborted || onEarly(line.early);
        else last = line;
      }
    }
    if (last.error) throw new Refusal(last.error, last.field);
    return last;
  } catch (error) {
    if (error instanceof Refusal || signal.aborted) throw error;
    throw new Refusal("The planner does not answer. Start “sprt planner” again: your answers are kept.");
  }
}

/** One piece of work at a time, whose progress and Cancel button show in `place`. */
export class Job {
  #controller = null;

  constructor(place, onCancel = () => {}) {
    this.place = place;
    this.onCancel = onCancel;
    place.classList.add("job");
    place.setAttribute("role", "status");
  }

  stop() {
    this.#controller?.abort();
    this.#controller = null;
    this.place.replaceChildren();
  }

  /** `{result, warnings}`, or null if it was cancelled, stopped or followed by another. Throws a `Refusal`. */
  async run(task, body, doing = "Working", onEarly = null) {
    this.stop();
    const controller = (this.#controller = new AbortController());
    const { signal } = controller;
    const [bar, step] = [html("progress", { "aria-label": doing }), html("span", { "aria-hidden": true })];
    const cancel = html("button", { type: "button" }, "Cancel");
    const before = document.activeElement;
    cancel.onclick = () => {
      this.stop();
      before?.focus();
      this.place.append("Cancelled. ");
      this.onCancel();
    };
    const onProgress = ({ what, done, total }) => {
      step.textContent = total ? `${what}: ${Math.floor((100 * done) / total)}%` : what;
      if (total) Object.assign(bar, { max: total, value: done });
      else bar.removeAttribute("value");
    };
    const timer = setTimeout(() => signal.aborted || this.place.append(`${doing}…`, bar, cancel, step), PATIENCE);
    try {
      const answer = await ask(task, body, { signal, onProgress, onEarly });
      return signal.aborted ? null : answer;
    } catch (error) {
      if (signal.aborted) return null;
      throw error;
    } finally {
      clearTimeout(timer);
      if (this.#controller === controller) {
        if (document.activeElement === cancel) before?.focus();
        this.stop();
      }
    }
  }
}
