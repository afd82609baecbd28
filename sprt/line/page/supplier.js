// A supplier's history: totals, a chart, and the lots.

import { $, html, setText } from "./dom.js";
import { browse, COLUMNS } from "./lookup.js";
import { drawLots } from "./trend.js";
import { FATES } from "./words.js";

const MEASURES = {
  "% nonconforming in the sample": (lot) => (lot.inspected ? (100 * lot.nonconforming) / lot.inspected : null),
  "defects per unit of exposure": (lot) => (lot.exposure ? lot.defects / lot.exposure : null),
  "readings taken": (lot) => lot.readings,
};

const brief = (number) => Number(number.toPrecision(3));

function found({ inspected, nonconforming, defects, exposure, readings }) {
  const texts = [inspected && `${nonconforming} of ${inspected} nonconforming`, exposure && `${defects} in ${Number(exposure.toPrecision(9))}`];
  return texts.filter(Boolean).join("; ") || `n = ${readings}`;
}

const verdicts = (counts) => `${counts.accept} accepted, ${counts.reject} rejected${counts.continue ? `, ${counts.continue} undecided` : ""}`;
const sum = (counts) => Object.values(counts).reduce((a, b) => a + b, 0);

function totals({ deliveries, first_verdicts: first, reinspections, dispositions }) {
  const decided = first.accept + first.reject;
  const fates = { ...dispositions, "none yet": deliveries - sum(dispositions) };
  return {
    Deliveries: `${deliveries}, each counted once however often it was inspected`,
    "At first inspection": verdicts(first) + (decided ? ` (${brief((100 * first.reject) / decided)}% of the decided were rejected)` : ""),
    "Re-inspections": sum(reinspections) ? verdicts(reinspections) : "none",
    Dispositions: Object.entries(fates)
      .filter(([, count]) => count)
      .map(([word, count]) => `${(FATES[word] ?? word).toLowerCase()}: ${count}`)
      .join(", "),
  };
}

let shown = [];

function draw() {
  const name = $("measure").value;
  $("chart").replaceChildren(drawLots(shown.toReversed(), name, MEASURES[name], found));
}

function show(answer, lots) {
  const part = $("form").elements.part.value.trim();
  document.title = lots.length ? `${answer.supplier} · ${part || "all parts"}` : "Supplier history";
  setText("title", document.title);
  $("parts").replaceChildren(...(answer?.parts ?? []).map((value) => html("option", { value })));
  $("history").hidden = lots.length === 0;
  if (!lots.length) return;
  $("totals").replaceChildren(...Object.entries(totals(answer)).flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
  const names = Object.keys(MEASURES).filter((name) => lots.some((lot) => MEASURES[name](lot) !== null));
  const chosen = lots[0] === shown[0] ? $("measure").value : names[0];
  $("measure").replaceChildren(...names.map((name) => html("option", {}, name)));
  $("measure").value = chosen;
  shown = lots;
  draw();
}

const { Lot, Opened, Part, Plan, Verdict, Disposition, Record } = COLUMNS;
const Found = (lot) => html("td", { class: "text" }, found(lot));
$("measure").addEventListener("change", draw);
browse("api/supplier", { Lot, Opened, Part, Plan, Found, Verdict, Disposition, Record }, show);
