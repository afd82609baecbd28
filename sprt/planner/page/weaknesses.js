// What could go wrong with the current plan.

import { button } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { html } from "./dom.js";
import { followPlan, NO_PLAN, ofPlan, Output } from "./panel-output.js";
import { addPanel } from "./tabs.js";

const panel = addPanel("weaknesses", "What could go wrong");
const output = new Output("weaknesses-output", { onCancel: () => output.body.append(button("Try again", retry)) });
const about =
  "A plan's risks hold only if the process is as it assumes. This shows how wrong an assumed value may be, " +
  "and how much the plan can stand of what real lines do.";
panel.append(html("p", { class: "panel-note" }, about), output.node);

function refresh() {
  if (current.plan) output.show("weaknesses", ofPlan(), "Trying flaws");
  else output.body.replaceChildren(html("p", {}, NO_PLAN));
}

function retry() {
  panel.focus();
  refresh();
}

onPlan(() => output.clear());
followPlan(panel, refresh);
