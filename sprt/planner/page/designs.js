// Designing the best plan for the same risks, and making it the current one.

import { button, field, showFault } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { $, html } from "./dom.js";
import { openPlan } from "./form.js";
import { followPlan, NO_PLAN, ofPlan, Output, tick } from "./panel-output.js";
import { addPanel } from "./tabs.js";

const panel = addPanel("design", "Design");
const [offering, output] = [new Output("design-offers"), new Output("design-output")];
const choices = html("div", {});
const start = html("button", { type: "submit", id: "design-start" }, "Design the plan");
const adoption = button("Use this plan", adopt, { id: "design-adopt", class: "primary" });
const form = html("form", { novalidate: "" }, choices, html("div", { class: "panel-actions" }, start, adoption));
const about = "A design keeps your two risks, and finds the rule that needs the least inspection for them.";
panel.append(html("p", { class: "panel-note" }, about), offering.node, form, output.node);

let [offers, offeredFor, designed] = [null, null, null];

const method = () => form.querySelector("[name=design-method]:checked")?.value;
const endId = (name, place) => `design-${name}-${place}`;

function methodChoice([value, title, help], chosen) {
  const input = Object.assign(html("input", { type: "radio", name: "design-method", value }), { checked: value === chosen });
  return html("label", { class: "panel-tick" }, input, html("span", {}, html("strong", {}, `${title}. `), help));
}

function build() {
  const { methods, typical, ranges } = offers;
  const chosen = methods.some(([name]) => name === method()) ? method() : methods[0]?.[0];
  const ends = ranges.flatMap(({ name, labels, unit, help }) => labels.map((label, place) => field({ id: endId(name, place), label, unit, help })));
  const help = "Optional. If empty, half the lots are taken to be good and half bad. For several values, put ; between them.";
  choices.replaceChildren(
    html("fieldset", {}, html("legend", {}, methods.length > 1 ? "What matters most?" : "One design suits this kind of plan"), ...methods.map((each) => methodChoice(each, chosen))),
    html(
      "div",
      { id: "design-usual" },
      ...(typical ? [field({ id: "design-typical", help, ...typical })] : []),
      tick("design-past", "Take the usual quality from the lots under Past readings"),
    ),
    html(
      "details",
      { id: "design-robust" },
      html("summary", {}, "Keep the risks even if something is off"),
      html("p", { class: "panel-note" }, "Fill in only what worries you. Each costs more inspection."),
      html("div", { class: "panel-controls" }, ...ends),
    ),
  );
}

/** Show only what goes with the method. */
function arrange() {
  if (!offers) return;
  $("design-usual").hidden = method() !== "optimal";
  $("design-robust").hidden = !offers.ranges.length || !offers.robust.includes(method());
  $("design-past").parentNode.hidden = !current.past;
  $("design-past").checked &&= Boolean(current.past);
  if ($("design-typical")) $("design-typical").disabled = $("design-past").checked;
}

function discard() {
  output.clear();
  designed = null;
  adoption.hidden = true;
  for (const { id } of choices.querySelectorAll("input[aria-invalid=true]")) showFault(id, "");
}

async function offer() {
  if (!current.plan) return offering.body.replaceChildren(html("p", {}, NO_PLAN));
  const plan = current.plan;
  const answer = await offering.show("designs", ofPlan(), "Finding the designs");
  if (!answer) return void (form.hidden ||= Boolean(offering.fault.textContent));
  if (JSON.stringify(answer) !== JSON.stringify(offers)) {
    offers = answer;
    build();
    arrange();
  }
  offeredFor = plan;
  form.hidden = false;
}

function wish() {
  const wanted = { ...ofPlan(), method: method() };
  if (!$("design-robust").hidden) {
    const ends = ({ name, labels }) => [name, labels.map((_, place) => $(endId(name, place)).value.trim())];
    wanted.robust = Object.fromEntries(offers.ranges.map(ends));
  }
  if ($("design-usual").hidden) return wanted;
  return $("design-past").checked ? { ...wanted, past: current.past } : { ...wanted, typical: $("design-typical")?.value ?? "" };
}

function atField({ field: name, message }) {
  const input = name && $(`design-${name}`);
  if (input?.tagName !== "INPUT") return false;
  input.closest("details")?.setAttribute("open", "");
  showFault(input.id, message);
  input.focus();
  return true;
}

form.onsubmit = async (event) => {
  event.preventDefault();
  discard();
  if (!current.plan) return output.refuse(NO_PLAN);
  if (offeredFor !== current.plan) await offer();
  if (!current.plan || offeredFor !== current.plan) return;
  const answer = await output.show("design", wish(), "Designing", atField);
  if (!answer) return;
  designed = answer.text;
  adoption.hidden = false;
};

async function adopt() {
  start.focus();
  const [, title] = offers.methods.find(([name]) => name === method());
  await openPlan(designed, `Designed here: ${title.toLowerCase()}.`);
}

form.oninput = () => (discard(), arrange());
document.addEventListener("past", () => {
  if ($("design-past")?.checked) discard();
  arrange();
});
onPlan(() => (discard(), offering.clear()));
followPlan(panel, offer);
form.hidden = adoption.hidden = true;
