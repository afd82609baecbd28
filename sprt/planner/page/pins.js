// Plans set aside, and their comparison. A pin never changes, so neither does what is shown of it.

import { button, download } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { html } from "./dom.js";
import { answersInWords, openCaps, openPlan } from "./form.js";
import { NO_PLAN, Output } from "./panel-output.js";
import { saveAs, savedAs } from "./saving.js";
import { addPanel } from "./tabs.js";

const MOST = 5; // as many as the charts have colours
const pins = [savedAs("planner.pins")].flat().filter((pin) => pin?.text && Array.isArray(pin.answers));
let isDue = true; // the comparison of pins from before a reload, which waits until it is on show

const panel = addPanel("pins", "Compare");
const output = new Output("pins-output", { onCancel: () => output.body.append(button("Try again", changed)) });
const [list, status] = [html("ul", { id: "pins-list" }), html("p", { id: "pins-status", role: "status" })];
const pinButton = button("Pin this plan", pin, { id: "pin" });
const about = `Pin the plan as it is now, change it or design a better one, and pin that too. Up to ${MOST} are compared.`;
panel.append(html("p", { class: "panel-note" }, about), html("div", { class: "panel-actions" }, pinButton, status), list, output.node);

const letterOf = (place) => String.fromCharCode(65 + place);
const fileOf = (place) => `${letterOf(place)}.yaml`;
const placeOfCurrent = () => pins.findIndex(({ text }) => text === current.plan?.text);

function pin() {
  if (!current.plan) status.textContent = NO_PLAN;
  else if (placeOfCurrent() >= 0) showStatus();
  else if (pins.length === MOST) status.textContent = `${MOST} plans are pinned. Remove one first.`;
  else {
    const { text, name, note } = current.plan;
    pins.push({ text, name, note, answers: answersInWords(), caps: openCaps() });
    changed();
  }
}

function showStatus() {
  const place = placeOfCurrent();
  const more = pins.length === 1 ? " Pin another to compare." : "";
  status.textContent =
    place >= 0 ? `This plan is pinned as ${letterOf(place)}.${more}` : pins.length ? "The plan on the page is not pinned." : "";
}

function row({ text, name, note, answers, caps }, place) {
  const own = answers.filter((answer) => !pins.every((other) => other.answers.includes(answer)));
  const letter = letterOf(place);
  const act = (label, onclick) => button(label, onclick, { "aria-label": `${label} ${letter}` });
  return html(
    "li",
    {},
    html("strong", {}, letter),
    html("span", {}, name ?? "", html("small", {}, [note, ...own].filter(Boolean).join(" · "))),
    act("Open", () => openPlan(text, note, caps)),
    act("Download", () => download(fileOf(place), text, "application/yaml")),
    act("Remove", () => {
      pins.splice(place, 1);
      changed();
    }),
  );
}

function compare() {
  isDue = false;
  if (pins.length < 2) return output.clear();
  output.show("compare", { plans: pins.map(({ text }, place) => ({ plan: text, file: fileOf(place) })) }, "Comparing");
}

function changed() {
  list.replaceChildren(...pins.map(row));
  pinButton.focus();
  showStatus();
  if (!saveAs("planner.pins", pins)) status.append(" The browser cannot keep the pins over a reload.");
  compare();
}

list.append(...pins.map(row));
new ResizeObserver(() => isDue && panel.offsetParent && compare()).observe(panel);
onPlan(showStatus);
