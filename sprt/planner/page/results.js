// What the current plan does: its headline figures, curves and table.

import { button, commandBox, field, findings, showFault, table, warningsOf } from "./widgets.js";
import { current, onPlan, setCurrent } from "./current.js";
import { decisionChart, lineChart } from "./curves.js";
import { $, html, setText } from "./dom.js";
import { changed, hinder } from "./form.js";
import { Job } from "./jobs.js";
import { addPanel } from "./tabs.js";

const [curves, decisions] = [html("div", { class: "answer charts" }), html("div", { class: "answer" })];
addPanel("curves", "Curves").append(curves);
addPanel("table", "Decision table").append(decisions, field({ id: "rows", label: "Rows up to", help: "Optional: how many parts, or failures, the table covers. At most 5,000." }));
const details = html("div", { class: "answer" });
addPanel("words", "In words").append(details);

const job = new Job($("working"), () => {
  $("again").hidden = false;
  $("again").focus();
});
let part = null;

const tile = (title, figure, text, kind = "") =>
  html("div", { class: `tile ${kind}` }, html("h3", {}, title), html("p", { class: "figure" }, figure), html("p", {}, text));

function tiles({ risks, effort, staged, sheet }) {
  const [lot, { good, bad, worst, longest, fixed, saving }] = [effort.clocked ? "product" : "lot", effort];
  const risk = (title, { whose, figure, lot: quality, asked, over }) => {
    const verdict = asked ? (over ? `ABOVE the ${asked} you asked for.` : `Within the ${asked} you asked for.`) : "";
    return tile(title, figure, `The ${whose} risk, at ${quality}. ${verdict}`, over ? "over" : "");
  };
  const most = longest ? ` Never more than ${longest.toLocaleString("en")}.` : "";
  const [n, accept, reject] = sheet.rows[0] ?? [];
  const length =
    staged && good === worst && sheet.rows.length === 1
      ? tile("Parts to test", n, `Accept with up to ${accept} found (Ac). Reject with ${reject} or more (Re).`)
      : tile(effort.clocked ? "Time on the rig" : "Parts to test", good, `On average, for a good ${lot}. A bad one takes ${bad}, and a marginal one ${worst}.${most}`);
  const against = () => tile("Against a fixed plan", saving[0], `For a good ${lot}; ${saving[1]} for a bad one. A fixed plan with the risks you asked for takes ${fixed}.`, /fewer|less/.test(saving[0]) && !risks.some(({ over }) => over) ? "gain" : "");
  return [risk(`Good ${lot}s rejected`, risks[0]), risk(`Bad ${lot}s accepted`, risks[1]), length, ...(saving ? [against()] : [])];
}

function charts({ curve, chart, effort }) {
  const x = { label: curve.x_label, percent: curve.percent };
  const points = (values) => curve.value.map((value, index) => [value, values[index]]);
  const marks = (values) => points(values).filter(([value]) => curve.hypotheses.includes(value));
  const own = (values) => ({ name: "this plan", points: points(values) });
  const fixed = { name: "fixed plan", kind: "fixed", points: points(curve.value.map(() => effort.fixed_size)) };
  return [
    lineChart({ title: "Chance of acceptance (OC curve)", x, y: { label: "accepted", percent: true }, series: [own(curve.p_accept)], marks: marks(curve.p_accept) }),
    lineChart({
      title: effort.clocked ? "Average time to a verdict" : "Average sample size (ASN curve)",
      x,
      y: { label: curve.asn_label },
      series: [own(curve.asn), ...(effort.fixed_size ? [fixed] : [])],
      marks: marks(curve.asn),
    }),
    decisionChart(chart, effort.clocked),
  ];
}

const paragraphs = (texts, attributes = {}) => texts.map((text) => html("p", attributes, text));

function decisionTable({ sheet }) {
  const scrolled = (label, header, rows) => html("div", { class: "scrolled", tabindex: 0, role: "region", "aria-label": label }, table(header, rows));
  return [
    ...paragraphs(sheet.instructions),
    ...(sheet.scores.length ? [scrolled("Scores", ["reading", "score"], sheet.scores)] : []),
    scrolled("Rows of the decision table", sheet.header, sheet.rows),
    ...paragraphs(sheet.footnotes, { class: "help" }),
    button("Print the table", () => print()),
  ];
}

function partChooser({ parts, part: shown }) {
  const chooser = field({ id: "part", label: "Characteristic", help: "The figures below are for this one alone.", value: shown, choices: parts.map((id) => ({ id, label: id })) });
  chooser.oninput = async ({ target }) => {
    part = target.value;
    await assess();
    $("headline").querySelector("select, :checked")?.focus();
  };
  return chooser;
}

function show(result, warnings) {
  const { plan } = current;
  const notes = [
    ...(plan.note ? [{ text: plan.note }] : []),
    ...result.findings,
    ...(result.simulated ? [{ text: result.simulated }] : []),
  ];
  const figures = tiles(result);
  $("headline").replaceChildren(
    ...(result.parts.length ? [partChooser(result)] : []),
    html("div", { class: "tiles" }, ...figures),
    warningsOf([...new Set([...plan.warnings, ...warnings])]),
    findings(notes),
  );
  curves.replaceChildren(...charts(result));
  decisions.replaceChildren(...decisionTable(result));
  details.replaceChildren(...paragraphs(result.words), html("h3", {}, "The plan file"), html("pre", { tabindex: 0 }, plan.text));
  $("commands").replaceChildren(...plan.commands.map(commandBox));
  setText("spoken", figures.map((each) => [...each.children].map((line) => line.textContent).join(" ")).join(" "));
  $("results").classList.add("ready");
  setCurrent("assessment", result);
}

function withdraw() {
  const { plan } = current;
  $("results").classList.remove("ready");
  $("results").classList.toggle("planned", Boolean(plan));
  $("again").hidden = true;
  setText("hindrance", "");
  setText("spoken", "");
  if (plan) setText("plan-name", plan.name);
  else job.stop();
}

async function work(task, body, drafted) {
  try {
    const answer = await job.run(task, { ...body, part, rows: $("rows").value }, "Working out what the plan does", drafted);
    if (!answer) return;
    showFault("rows");
    show(answer.result, answer.warnings);
  } catch (error) {
    if (error.field !== "rows") throw error;
    showFault("rows", error.message);
    setText("hindrance", "The plan will show once “Rows up to”, under Decision table, is put right.");
  }
}

export const follow = (form, drafted) => work("follow", form, drafted);

/** The same plan again, for other rows or another characteristic. */
async function assess() {
  if (!current.plan) return changed();
  withdraw();
  await work("assess", { plan: current.plan.text, file: current.plan.file }).catch(hinder);
}

onPlan(withdraw);
$("rows").oninput = assess;
$("again").onclick = changed;
