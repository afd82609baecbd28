// One lot's printable record.

import { getHistory } from "./api.js";
import { drawChart } from "./chart.js";
import { $, html, setText } from "./dom.js";
import { showWarnings } from "./warnings.js";
import { counted, OUTCOMES, readingText, SIGNS } from "./words.js";

const TITLES = {
  accept: "Certificate of acceptance",
  reject: "Record of rejection",
  continue: "Interim record: not a certificate",
};
const CAUSES = { observation: "a reading", void: "a void" };

const utc = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");
const cell = (text, kind = "") => html("td", { class: kind }, text);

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
    Opened: `${utc(record.opened)} UTC`,
    Decided: record.decision === "continue" ? "not yet" : `${utc(record.decisions.at(-1).time)} UTC`,
    Recorded: `${counted(readings.length, "reading")}: ${used} counted, ${voided} void${after ? `, ${after} after the decision` : ""}`,
    "As of": `${utc(Date.now())} UTC`,
  };
  for (const [name, text] of Object.entries(facts)) {
    $("facts").append(html("dt", {}, name), html("dd", {}, text));
  }
}

function showTables(record, readings) {
  $("changes").hidden = record.decisions.length === 0;
  for (const { time, decision, n, llr, cause } of record.decisions) {
    const texts = [utc(time), OUTCOMES[decision], n, llr?.toFixed(3) ?? "infinite", CAUSES[cause] ?? cause];
    $("decisions").append(html("tr", {}, ...texts.map((text) => cell(text))));
  }
  setText("readings-title", `Readings of lot ${record.lot}`);
  readings.forEach((reading, index) => {
    const cells = [
      cell(index + 1, "number"),
      cell(readingText(reading, record.about), "value"),
      cell(utc(reading.time), "time"),
      cell(reading.source ?? "", "text"),
      cell(note(reading), "note text"),
    ];
    $("readings").append(html("tr", { class: reading.void ? "void" : "" }, ...cells));
  });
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
  $("description").append(...[record.description].flat().map((text) => html("p", {}, text)));
  $("chart").append(drawChart(record.chart, 760, 270));
  showTables(record, readings);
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
