// A file of past readings: how it is read, and what it says of the plan. Only this page keeps it.

import { base64Of, button, commandBox } from "./widgets.js";
import { current, onPlan } from "./current.js";
import { $, html } from "./dom.js";
import { setAnswers } from "./form.js";
import { followPlan, NO_PLAN, ofPlan, Output, tick } from "./panel-output.js";
import { ReadingControls } from "./reading-controls.js";
import { addPanel, showPanel } from "./tabs.js";

const MOST_BYTES = 20e6; // the server's own limit

const panel = addPanel("past", "Past readings");
const chooser = html("input", { type: "file", id: "past-file", class: "unseen", "aria-describedby": "past-limit" });
const fileName = html("strong", { id: "past-name" });
const removal = button("Remove", () => (forget(), chooser.focus()), { "aria-label": "Remove the file" });
const limit = `Text, CSV, a workbook, Parquet, JSON or a gauge's export, up to ${MOST_BYTES / 1e6} MB, with the rows in the order taken. The planner keeps no copy.`;
const controls = new ReadingControls(look);
const preview = new Output("past-preview", { onCancel: () => preview.body.append(button("Read it", look)) });
const [spread, checks, trial] = ["past-spread", "past-checks", "past-trial"].map((id) => new Output(id, { after: preview }));
const spreadButton = button("Fill in the spread", fillSpread);
const reportCommand = html("div", {});
const uses = html(
  "div",
  { class: "panel-actions" },
  spreadButton,
  button("Test the assumptions", () => tryPlan(checks, "assumptions", "Testing the assumptions")),
  button("Try the plan on these lots", () => tryPlan(trial, "backtest", "Deciding the lots")),
);
const ticks = [tick("past-history", "the test of assumptions"), tick("past-lots", "each lot's verdict")];
const inReport = html("div", {}, html("div", { class: "panel-actions" }, "In the report:", ...ticks), reportCommand);
panel.append(
  html(
    "div",
    { class: "panel-drop" },
    html("div", { class: "panel-actions" }, chooser, html("label", { for: "past-file" }, "Choose a file"), "or drop one here.", fileName, removal),
    html("p", { id: "past-limit", class: "panel-note" }, limit),
  ),
  controls.node,
  preview.node,
  uses,
  spread.node,
  checks.node,
  trial.node,
  inReport,
);

let [file, turn, filled, reports] = [null, 0, null, {}];

function setPast(past) {
  current.past = past;
  showReport();
  panel.dispatchEvent(new Event("past", { bubbles: true }));
}

/** Put the file in the report, as far as it is ticked. */
function showReport() {
  const wanted = ["lots", "history"].filter((use) => current.past && $(`past-${use}`).checked);
  current.inReport = Object.fromEntries(wanted.map((use) => [use, current.past]));
  const command = reports[wanted.join("+")];
  reportCommand.replaceChildren(...(command ? [commandBox(command)] : []));
}

function forget() {
  turn += 1;
  file = null;
  setPast(null);
  controls.reset();
  preview.node.style.minHeight = "";
  for (const output of [preview, spread, checks, trial]) output.clear();
  for (const box of inReport.querySelectorAll("input")) box.checked = false;
  fileName.textContent = chooser.value = "";
  uses.hidden = inReport.hidden = removal.hidden = true;
}

async function take(given) {
  forget();
  if (given.size > MOST_BYTES) {
    return preview.refuse(`${given.name} has ${Math.ceil(given.size / 1e5) / 10} MB, and the page takes ${MOST_BYTES / 1e6}. Zip it, or export fewer rows.`);
  }
  const mine = turn;
  const content = await base64Of(given).catch(() => null);
  if (mine !== turn) return;
  if (content === null) return preview.refuse(`${given.name} cannot be read. Choose a file, not a folder.`);
  file = { name: given.name, content };
  fileName.textContent = given.name;
  removal.hidden = false;
  setPast({ ...file, chosen: {} });
  look();
}

/** `planOnly`: the choices are as they were, so what was made of the file still holds. */
async function look(planOnly) {
  if (!file) return;
  if (planOnly !== true) {
    for (const output of [spread, checks, trial]) output.clear();
    uses.hidden = true;
    reports = {};
    setPast({ ...file, chosen: { ...current.past.chosen, ...controls.chosen } });
  }
  const answer = await preview.show("look", { past: { ...file, chosen: controls.chosen }, of: ofPlan() }, "Reading the file");
  if (!answer) return;
  controls.show(answer);
  preview.fault.textContent = answer.stop ?? "";
  uses.hidden = Boolean(answer.stop);
  inReport.hidden &&= uses.hidden; // once ticked, it must stay in reach
  reports = answer.reports ?? {};
  showReport();
  const chosen = answer.chosen ?? { ...controls.chosen };
  if (JSON.stringify(chosen) !== JSON.stringify(current.past.chosen)) setPast({ ...file, chosen });
}

async function fillSpread() {
  for (const output of [checks, trial]) output.clear();
  const answer = await spread.show("spread", { past: current.past, of: ofPlan() }, "Finding the spread");
  if (!answer?.sd) return;
  filled = String(answer.sd);
  setAnswers({ spread: "known", sd: filled });
}

function tryPlan(output, task, doing) {
  if (current.plan) output.show(task, { ...ofPlan(), past: current.past }, doing);
  else output.refuse(NO_PLAN);
}

inReport.onchange = showReport;
chooser.onchange = () => chooser.files.length && take(chooser.files[0]);

// A file dropped anywhere would otherwise replace the page.
const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
document.addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!hasFiles(event) || event.defaultPrevented) return;
  event.preventDefault();
  showPanel("past");
  const { files } = event.dataTransfer;
  if (files.length === 1) take(files[0]);
  else preview.fault.textContent = "Drop one file at a time.";
});

onPlan(() => {
  for (const output of [checks, trial]) output.clear();
  if (file) preview.blank();
  reports = {};
  showReport();
  spreadButton.hidden = !$("sd");
  if (!$("sd")?.offsetParent || $("sd").value !== filled) spread.clear();
});
followPlan(panel, () => look(true));
forget();
