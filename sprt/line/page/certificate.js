// One lot's printable record.

import { getHistory } from "./api.js";
import { drawChart } from "./chart.js";
import { $, html, setText } from "./dom.js";
import { showWarnings } from "./warnings.js";
import { counted, limitsText, OUTCOMES, SIGNS, valueText } from "./words.js";

const TITLES = {
  accept: "Certificate of acceptance",
  reject: "Record of rejection",
  continue: "Interim record: not a certificate",
};
const CAUSES = { observation: "a reading", void: "a void" };

const utc = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");
const cell = (text, kind = "") => html("td", { class: kind }, text);
const paragraphs = (texts) => texts.map((text) => html("p", {}, text.replaceAll("`", "")));
const outcome = (decision) => `${SIGNS[decision]} ${OUTCOMES[decision]}`;

/** The ratio has no finite value where one hypothesis cannot give the readings. */
const llrText = (llr) => (llr !== null && Math.abs(llr) < 1e15 ? llr.toFixed(3) : "infinite");

function note(reading) {
  if (reading.void) return `VOID (${utc(reading.void.time)}): ${reading.void.reason}`;
  if (reading.counted) return reading.late ? "LATE, but counted after a void" : "";
  return reading.late ? "LATE: not counted" : "Not counted: a void brought the decision forward";
}

function showFacts(record, readings) {
  const used = readings.filter((reading) => reading.counted).length;
  const voided = readings.filter((reading) => reading.void).length;
  const after = readings.length - used - voided;
  const facts = {
    Lot: record.lot,
    Plan: `${record.about.name} (${record.plan})`,
    ...(record.lot_size && { "Lot size": counted(record.lot_size, "unit") }),
    Opened: `${utc(record.opened)} UTC`,
    Decided: record.decision === "continue" ? "not yet" : `${utc(record.decisions.at(-1).time)} UTC`,
    Recorded: `${counted(readings.length, "reading")}: ${used} counted, ${voided} void${after ? `, ${after} after the decision` : ""}`,
    "As of": `${utc(Date.now())} UTC`,
  };
  for (const [name, text] of Object.entries(facts)) {
    $("facts").append(html("dt", {}, name), html("dd", {}, text));
  }
}

function showChanges(record) {
  $("changes").hidden = record.decisions.length === 0;
  if (record.characteristics) setText("evidence", "Rejected by");
  for (const { time, decision, n, llr, cause, characteristic } of record.decisions) {
    const evidence = record.characteristics ? (characteristic ?? "") : llrText(llr);
    const texts = [utc(time), OUTCOMES[decision], n, evidence, CAUSES[cause] ?? cause];
    $("decisions").append(html("tr", {}, ...texts.map((text) => cell(text, "wraps"))));
  }
}

function readingsTable(title, readings, part) {
  const body = html("tbody", {});
  readings.forEach((reading, index) => {
    const outside = reading.outside && !reading.void && "OUTSIDE LIMITS";
    const cells = [
      cell(index + 1, "number"),
      cell(valueText(reading, part), "value"),
      cell(utc(reading.time), "time"),
      cell(reading.source ?? "", "text"),
      cell([outside, note(reading)].filter(Boolean).join(". "), "note text"),
    ];
    body.append(html("tr", { class: reading.void ? "void" : "" }, ...cells));
  });
  const head = html(
    "thead",
    {},
    // The heading is in the table so that every printed sheet names the lot.
    html("tr", {}, html("th", { colspan: 5 }, html("h2", { class: "text" }, title))),
    html("tr", {}, ...["No.", "Reading", "Time (UTC)", "Source", "Note"].map((text) => html("th", {}, text))),
  );
  return html("table", {}, head, body);
}

function showCharacteristic(record, part) {
  const name = part.characteristic;
  const state = record.characteristics[name];
  const limits = part.pass_fail ? "pass or fail" : limitsText(part);
  const texts = [name, limits, outcome(state.decision), state.n, part.limits ? state.outside : ""];
  $("characteristics").append(html("tr", {}, ...texts.map((text) => cell(text, "wraps"))));
  const readings = record.observations.filter((reading) => reading.characteristic === name);
  const lead = html(
    "div",
    { class: "lead text" },
    html("h2", {}, `${name}: ${outcome(state.decision)}`),
    html("p", { class: "note" }, state.summary),
    ...paragraphs(state.description),
    drawChart(state.chart, 760, 230),
  );
  const table = readingsTable(`Readings of ${name} in lot ${record.lot}`, readings, part);
  $("readings").append(html("section", { class: "characteristic" }, lead, table));
}

function show(record) {
  const { decision } = record;
  const readings = record.observations;
  document.title = `${TITLES[decision]} · ${record.lot}`;
  setText("title", TITLES[decision]);
  $("verdict").classList.add(decision);
  setText("verdict-word", `${SIGNS[decision]} ${OUTCOMES[decision].toUpperCase()}`);
  setText("summary", record.summary);
  showWarnings(record);
  showFacts(record, readings);
  $("description").append(...paragraphs(record.description));
  showChanges(record);
  if (record.characteristics) {
    $("overview").hidden = false;
    for (const part of record.about.characteristics) showCharacteristic(record, part);
  } else {
    $("chart").append(drawChart(record.chart, 760, 270));
    $("readings").append(readingsTable(`Readings of lot ${record.lot}`, readings, record.about));
  }
  $("signature").hidden = decision === "continue";
  $("sheet").hidden = false;
}

$("print").addEventListener("click", () => print());
try {
  show(await getHistory(new URLSearchParams(location.search).get("lot") ?? ""));
} catch (error) {
  setText("problem", `No certificate. ${error.message}`);
  $("problem").hidden = false;
}
