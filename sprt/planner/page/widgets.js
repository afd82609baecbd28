// Small parts that the planner's panels share.

import { $, html } from "./dom.js";

export const findings = (items) =>
  html("ul", { class: "findings" }, ...items.map(({ text, alarm }) => html("li", alarm ? { class: "alarm" } : {}, text)));

export const warningsOf = (texts) => findings(texts.map((text) => ({ text, alarm: true })));

export function table(header, rows) {
  const heading = (text) => html("th", { scope: "col" }, text.replace("<=", "≤").replace(">=", "≥"));
  const row = ([first, ...rest]) => html("tr", {}, html("th", { scope: "row" }, first), ...rest.map((cell) => html("td", {}, cell)));
  return html("table", {}, html("thead", {}, html("tr", {}, ...header.map(heading))), html("tbody", {}, ...rows.map(row)));
}

export function button(label, onclick, attributes = {}) {
  return Object.assign(html("button", { type: "button", ...attributes }, label), { onclick });
}

export function commandBox(text) {
  const code = html("code", {}, text);
  const copy = button("Copy", async () => {
    getSelection().selectAllChildren(code);
    copy.textContent = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(() => "Copied", () => "Press Ctrl+C");
  }, { "aria-label": `Copy ${text}` });
  return html("div", { class: "command" }, code, copy);
}

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const base64Of = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,").at(-1).replace(/^data:.*/, ""));
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });

/** A labelled input, with its help and room for a fault. `choices` are `{id, label}`. */
export function field({ id, label, help = "", unit = "", choices = [], value = "" }) {
  const about = { "aria-describedby": `${id}-fault ${id}-help` };
  const notes = [html("p", { id: `${id}-fault`, class: "fault", role: "alert" }), html("p", { id: `${id}-help`, class: "help" }, help)];
  if (choices.length === 2) {
    const radio = (choice) =>
      html("label", {}, Object.assign(html("input", { type: "radio", name: id, value: choice.id }), { checked: choice.id === value }), choice.label);
    return html("fieldset", { id, class: "field", ...about }, html("legend", {}, label), html("div", { class: "options" }, ...choices.map(radio)), ...notes);
  }
  const options = choices.map((choice) => html("option", { value: choice.id }, choice.label));
  const input = options.length ? html("select", { id, name: id, ...about }, ...options) : html("input", { id, name: id, type: "text", spellcheck: false, ...about });
  if (value || !options.length) input.value = value;
  if (unit) input.setAttribute("aria-label", `${label} (${unit})`);
  return html("div", { class: "field" }, html("label", { for: id }, label), html("span", { class: "entry" }, input, unit), ...notes);
}

/** An empty message clears it. Returns whether the page has the field. */
export function showFault(id, message = "") {
  const place = $(`${id}-fault`);
  if (!place) return false;
  if (place.textContent !== message) place.textContent = message;
  $(id).setAttribute("aria-invalid", Boolean(message));
  if (message) place.closest("details")?.setAttribute("open", "");
  return true;
}
