// The choices of how to read a file. Those that matter to this file are in sight, and the rest folded away.

import { html } from "./dom.js";
import { tick } from "./panel-output.js";

const ALWAYS = ["column", "lot_column"];

function build({ name, label, form, hint }) {
  const id = `read-${name}`;
  if (form === "tick") return tick(id, label);
  const isTyped = form === "text" || form === "list";
  const input = html(isTyped ? "input" : "select", isTyped ? { id, type: "text", placeholder: hint, autocomplete: "off" } : { id });
  return html("div", { class: "panel-control" }, html("label", { for: id }, label), input);
}

export class ReadingControls {
  #each = new Map();

  constructor(onChange) {
    this.onChange = onChange;
    [this.main, this.more] = [html("div", { class: "panel-controls" }), html("div", { class: "panel-controls" })];
    this.node = html("div", {}, this.main, html("details", {}, html("summary", {}, "More ways to read it"), this.more));
    this.reset();
  }

  reset() {
    this.chosen = {}; // only what the user has set
    this.sheets = [];
    this.#each.clear();
    this.main.replaceChildren();
    this.more.replaceChildren();
    this.node.hidden = true;
  }

  #add(control) {
    const node = build(control);
    const input = node.querySelector("input, select");
    input.onchange = () => {
      if (control.name === "sheet") this.#forgetColumns();
      this.chosen[control.name] = control.form === "tick" ? input.checked : input.value;
      this.onChange();
    };
    this.more.append(node);
    this.#each.set(control.name, { ...control, node, input });
  }

  #forgetColumns() {
    for (const { name, form } of this.#each.values()) if (form === "column") delete this.chosen[name];
  }

  #choices({ name, form }, columns) {
    if (form === "decimal") return [["", "automatic"], [".", "point, as in 1.5"], [",", "comma, as in 1,5"]];
    if (form === "sheet") return [["", "automatic"], ...this.sheets.map((title) => [title, title])];
    if (name === "lot_column") return [["", "none: it is all one lot"], ...columns];
    const canBeDenied = /^(status|start|quantity|trials|exposure)_/.test(name);
    return [["", "automatic"], ...(canBeDenied ? [["none", "none"]] : []), ...columns];
  }

  /** From an answer of the task `look`. */
  show({ controls, columns, sheets, asks, chosen, planned, stop }) {
    if (!this.#each.size) controls.forEach((control) => this.#add(control));
    this.sheets = sheets ?? this.sheets;
    this.node.hidden = false;
    for (const control of this.#each.values()) {
      const { name, node, input } = control;
      if (input.tagName === "SELECT") {
        const [choices, value] = [this.#choices(control, columns), (chosen ?? this.chosen)[name] ?? ""];
        if (planned.includes(name)) choices[0] = ["", "as the plan file says"];
        if (!choices.some(([each]) => each === value)) choices.push([value, value]);
        input.replaceChildren(...choices.map(([each, label]) => html("option", { value: each }, label)));
        input.value = value;
      }
      node.hidden = name === "sheet" && !this.sheets.length;
      if (node.parentNode === this.more && (ALWAYS.includes(name) || asks.includes(name))) {
        const hadFocus = document.activeElement === input;
        this.main[name === "sheet" ? "prepend" : "append"](node);
        if (hadFocus) input.focus();
      }
      input.setAttribute("aria-invalid", Boolean(stop) && asks[0] === name);
    }
  }
}
