// One lot's printable record.

import { getHistory } from "./api.js";
import { drawChart } from "./chart.js";
import { $, html, setText } from "./dom.js";
import { parseNumber } from "./numbers.js";
import { by, headingOf, releaseOf, retryOf, utc } from "./release.js";
import { showWarnings } from "./warnings.js";
import { counted, FATES, limitsText, OUTCOMES, valueText, verdictText } from "./words.js";

const CAUSES = { observation: "a reading", void: "a void" };
const MOST_NAMED = 8;

const cell = (text, kind = "") => html("td", { class: kind }, text);
const paragraphs = (texts) => texts.map((text) => html("p", {}, text.replaceAll("`", "")));

/** The ratio has no finite value where one hypothesis cannot give the readings. */
const llrText = (llr) => (llr !== null && Math.abs(llr) < 1e15 ? llr.toFixed(3) : "infinite");

const distinct = (readings, key) => [...new Set(readings.map((reading) => reading[key]).filter(Boolean))];

function listed(names) {
  const more = names.length > MOST_NAMED ? [`, and ${names.length - MOST_NAMED} more`] : [];
  return names.length && [...names.slice(0, MOST_NAMED).flatMap((name) => [", ", html("bdi", {}, name)]).slice(1), ...more];
}

/** Whatever a ledger holds, the number shown is the one that was judged. */
const asJudged = (reading) => (parseNumber(reading.entered ?? "") === reading.value ? reading : { ...reading, entered: null });

function note(reading) {
  if (reading.void) return [`VOID (${utc(reading.void.time)})`, ...by(reading.void.who), ": ", html("bdi", {}, reading.void.reason)];
  if (reading.counted) return reading.late ? "LATE, but counted after a void" : "";
  return reading.late ? "LATE: not counted" : "Not counted: a void brought the decision forward";
}

function showFacts(record, readings) {
  const used = readings.filter((reading) => reading.counted).length;
  const voided = readings.filter((reading) => reading.void).length;
  const after = readings.length - used - voided;
  const facts = {
    Lot: record.lot,
    Part: record.part,
    Supplier: record.supplier,
    "Lot size": record.lot_size && counted(record.lot_size, "unit"),
    Plan: record.about.name ? [html("bdi", {}, record.about.name), " (", html("bdi", {}, record.plan), ")"] : record.plan,
    Inspection: record.inspection,
    Limits: limitsText(record.about),
    Unit: !record.about.limits && record.about.unit,
    Gauges: listed(distinct(readings, "gauge")),
    "Readings by": listed(distinct(readings, "who")),
    Opened: `${utc(record.opened)} UTC`,
    Decided: record.decision === "continue" ? "not yet" : `${utc(record.decisions.at(-1).time)} UTC`,
    Recorded: `${counted(readings.length, "reading")}: ${used} counted, ${voided} void${after ? `, ${after} after the decision` : ""}`,
    "As of": `${utc(Date.now())} UTC`,
  };
  for (const [name, text] of Object.entries(facts)) {
    if (text) $("facts").append(html("dt", {}, name), html("dd", {}, ...[text].flat()));
  }
}

function showChanges(record) {
  $("changes").hidden = record.decisions.length === 0;
  if (record.characteristics) setText("evidence", "Rejected by");
  for (const { time, decision, n, llr, cause, characteristic, who } of record.decisions) {
    const evidence = record.characteristics ? (characteristic ?? "") : llrText(llr);
    const texts = [utc(time), OUTCOMES[decision], n, evidence, CAUSES[cause] ?? cause, who ?? "not named"];
    $("decisions").append(html("tr", {}, ...texts.map((text) => cell(text, "wraps"))));
  }
}

function showDispositions({ dispositions = [] }) {
  $("fates").hidden = dispositions.length === 0;
  for (const { time, disposition, who, reason } of dispositions) {
    const cells = [cell(utc(time), "time"), cell(FATES[disposition]), cell(who ?? "not named", "text"), cell(reason, "text")];
    $("dispositions").append(html("tr", {}, ...cells));
  }
}

function showOmissions({ omissions }) {
  $("left-out").hidden = omissions.length === 0;
  for (const { time, text, why, excuse, who } of omissions) {
    const texts = [text, why, excuse ?? "NONE GIVEN"].map((each) => cell(each, "text"));
    $("omissions").append(html("tr", {}, cell(utc(time), "time"), ...texts, cell(who ?? "not named")));
  }
}

function readingsTable(title, readings, part) {
  const columns = Object.entries({ serial: "Serial", gauge: "Gauge" }).filter(([key]) => distinct(readings, key).length);
  const body = html("tbody", {});
  readings.forEach((reading, index) => {
    const remark = note(reading);
    const outside = reading.outside && !reading.void ? `OUTSIDE LIMITS${remark && ". "}` : "";
    const cells = [
      cell(index + 1, "number"),
      cell(valueText(reading, part), "value"),
      cell(utc(reading.time), "time"),
      ...columns.map(([key]) => cell(reading[key] ?? "", "text")),
      html("td", { class: "text source" }, ...(reading.who ? [reading.who, html("small", {}, reading.source)] : [reading.source])),
      html("td", { class: `note text${remark ? " long" : ""}` }, outside, ...[remark].flat()),
    ];
    body.append(html("tr", { class: reading.void ? "void" : "" }, ...cells));
  });
  const names = ["No.", "Reading", "Time (UTC)", ...columns.map(([, name]) => name), distinct(readings, "who").length ? "By, from" : "Source", "Note"];
  const head = html(
    "thead",
    {},
    // The heading is in the table so that every printed sheet names the lot.
    html("tr", {}, html("th", { colspan: names.length }, html("h2", { class: "text" }, title))),
    html("tr", {}, ...names.map((text) => html("th", {}, text))),
  );
  return html("table", {}, head, body);
}

function showCharacteristic(record, part) {
  const name = part.characteristic;
  const state = record.characteristics[name];
  const limits = part.pass_fail ? "pass or fail" : limitsText(part);
  const texts = [name, limits, verdictText(state.decision), state.n, part.limits ? state.outside : ""];
  $("characteristics").append(html("tr", {}, ...texts.map((text) => cell(text, "wraps"))));
  const readings = record.observations.filter((reading) => reading.characteristic === name);
  const lead = html(
    "div",
    { class: "lead text" },
    html("h2", {}, `${name}: ${verdictText(state.decision)}`),
    html("p", { class: "note" }, state.summary),
    ...paragraphs(state.description),
    drawChart(state.chart, 760, 230),
  );
  const table = readingsTable(`Readings of ${name} in lot ${record.lot}`, readings, part);
  $("readings").append(html("section", { class: "characteristic" }, lead, table));
}

function showStanding(record) {
  const { decision } = record;
  showWarnings(record);
  const release = releaseOf(record);
  const { title, clean, signed } = headingOf(record, release);
  document.title = `${title} · ${record.lot}`;
  setText("title", title);
  $("verdict").classList.add(decision === "accept" && !clean ? "qualified" : decision);
  setText("verdict-word", decision === "accept" && !clean ? "⚠ ACCEPTED" : verdictText(decision).toUpperCase());
  setText("summary", record.summary);
  $("release").className = release.kind;
  $("release").append(html("b", {}, release.word), html("p", {}, ...release.text));
  $("retry").append(...retryOf(record).map((text) => html("p", {}, ...text)));
  $("retry").hidden = $("retry").children.length === 0;
  $("signature").hidden = !signed;
  // In the margins of every printed sheet, since sheets get parted.
  const margins = { "--lot": `Lot ${record.lot.replace(/^(.{50}).+/u, "$1…")}`, "--standing": `${title} · ${release.word}` };
  for (const [name, text] of Object.entries(margins)) document.documentElement.style.setProperty(name, `"${CSS.escape(text)}"`);
}

function show(record) {
  const readings = (record.observations = record.observations.map(asJudged));
  showStanding(record);
  showFacts(record, readings);
  $("description").append(...paragraphs(record.description));
  showChanges(record);
  showDispositions(record);
  showOmissions(record);
  if (record.characteristics) {
    $("overview").hidden = false;
    for (const part of record.about.characteristics) showCharacteristic(record, part);
  } else {
    $("chart").append(drawChart(record.chart, 760, 270));
    $("readings").append(readingsTable(`Readings of lot ${record.lot}`, readings, record.about));
  }
  setText("digest", record.plan_digest);
  setText("head", record.head ?? "none");
  $("sheet").hidden = false;
}

/** A re-inspection's risk can take a busy service longer than one request waits. It keeps the result. */
const patiently = (lot, tries) =>
  getHistory(lot).catch((error) => (error.status === 0 && tries > 1 ? patiently(lot, tries - 1) : Promise.reject(error)));

$("print").addEventListener("click", () => print());
try {
  show(await patiently(new URLSearchParams(location.search).get("lot") ?? "", 3));
} catch (error) {
  setText("problem", `No certificate. ${error.message}`);
  $("problem").hidden = false;
}
