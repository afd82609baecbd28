// The reading field, its buttons and its keys.

import { $, setText } from "./dom.js";
import { parseNumber } from "./numbers.js";
import { onEnding } from "./terminators.js";
import { limitsText } from "./words.js";

const PASS_FAIL = new Map([["p", 0], ["pass", 0], ["f", 1], ["fail", 1]]);

function survivorStatus(about) {
  if (about?.clocked) return "running";
  return about?.lifetime ? "suspended" : null;
}

/** The reading's fields for the service, or `{fault}`. */
function interpret(text, survived, about) {
  if (about?.pass_fail) {
    const value = PASS_FAIL.get(text.toLowerCase()) ?? parseNumber(text);
    return value === 0 || value === 1 ? { value } : { fault: "Enter P or 0 for pass, F or 1 for fail." };
  }
  const reading = { value: parseNumber(text), entered: text };
  if (reading.value === null) return { fault: "Enter one number, with no unit or thousands separator." };
  if (survived && survivorStatus(about)) reading.status = survivorStatus(about);
  if (about?.size && $("size").value.trim()) {
    reading[about.size] = parseNumber($("size").value);
    if (reading[about.size] === null) return { fault: `The ${about.size} field must be one number, or empty.` };
    if (about.clocked) { // an age is one unit's, and must not be sent with the next
      $("size").value = "";
      $("size").dispatchEvent(new Event("input"));
    }
  }
  return reading;
}

/** Fit the controls to `about`: the plan, or the characteristic that is asked for. */
export function showEntry(about, enabled) {
  const [passFail, timed] = [Boolean(about?.pass_fail), Boolean(about?.clocked)];
  for (const id of ["reading", "size", "add", "survived", "pass", "fail"]) $(id).disabled = !enabled;
  $("pass").hidden = $("fail").hidden = !passFail;
  $("add").hidden = passFail;
  $("survived").hidden = !survivorStatus(about);
  $("size-field").hidden = !about?.size;
  $("reading").inputMode = passFail ? "none" : "decimal";
  const detail = passFail ? "P or F" : limitsText(about) || about?.unit;
  const name = about?.characteristic;
  const unnamed = passFail ? detail : (timed ? "Clock time" : "Reading") + (detail ? ` (${detail})` : "");
  setText("asked", name ?? "");
  setText("reading-label", name ? [timed && "clock time", detail].filter(Boolean).join(", ") : unnamed);
  setText("add-label", timed ? "Failed" : "Add");
  setText("survived-label", timed ? "Still running" : "Suspended");
  $("size").placeholder = timed ? "unknown" : "as plan";
  setText("size-label", about?.size === "trials" ? "Trials" : timed ? "Age at failure" : "Exposure");
}

/** `about()` gives what is asked for; `onReading(fields, text)` gets a reading or a `{fault}`. */
export function listenForEntry({ about, onReading, onUndo, onStep }) {
  const field = $("reading");

  function submit(survived) {
    const text = field.value.trim();
    field.value = ""; // even if it is refused, or a gauge's next number would join on to it
    if (text) onReading(interpret(text, survived, about()), text);
  }

  const actions = {
    add: () => submit(false),
    survived: () => submit(true),
    pass: () => onReading({ value: 0 }, "Pass"),
    fail: () => onReading({ value: 1 }, "Fail"),
    undo: onUndo,
  };
  for (const [id, action] of Object.entries(actions)) {
    $(id).addEventListener("click", () => {
      field.focus();
      action();
    });
  }
  // Beside a second field, a person's Tab means to fill that in first.
  onEnding(field, (event) => submit(event.shiftKey), () => !$("size-field").hidden);
  field.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) onStep(step);
  });
  $("size").addEventListener("keydown", (event) => {
    if (event.key === "Enter") field.focus();
  });

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (target.closest("dialog")) return;
    const command = event.ctrlKey || event.metaKey;
    const typing = target instanceof HTMLInputElement;
    if (key === "Escape") {
      field.value = "";
      $("lot").focus();
      $("lot").select();
    } else if (command && key.toLowerCase() === "z" && !event.shiftKey) {
      if (typing && target !== field) return;
      event.preventDefault();
      if (field.value) field.value = "";
      else if (!event.repeat) onUndo();
    } else if (!typing && !command && !event.altKey) {
      // A gauge types wherever the focus is. Letters stay with the list of plans, to search it.
      if ((target === $("plan") ? /^[\d.,+-]$/ : /^\S$/).test(key)) field.focus();
    }
  });
}
