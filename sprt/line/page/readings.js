// The list of a lot's readings, including those the service has not yet confirmed.

import { $, html, showList } from "./dom.js";
import { partOf, readingText, valueText } from "./words.js";

const MOST_SHOWN = 100;

/** The readings in `history`, as they will be once the outbox's `items` have arrived. */
export function mergeReadings(history, items) {
  const readings = new Map((history?.observations ?? []).map((one) => [one.id, one]));
  for (const { kind, body, doubt } of items) {
    const known = readings.get(body.id);
    if (kind === "observations" && !known) readings.set(body.id, { ...body, waiting: true, doubt });
    if (kind === "voids" && known && !known.void) Object.assign(known, { void: body, waiting: true });
  }
  return [...readings.values()];
}

function note(reading) {
  if (reading.void) return reading.waiting ? "void, waiting" : "void";
  if (reading.waiting) return reading.doubt ? "in doubt" : "waiting";
  return reading.counted ? "" : "late";
}

export function showReadings(readings, about, onVoid) {
  function row({ id, number, text, name, value, remark, struck, outside }) {
    const button = html("button", { "aria-label": `Void reading ${number}` }, "Void");
    button.addEventListener("click", () => onVoid(id, text));
    return html(
      "tr",
      { class: struck ? "void" : "" },
      html("td", { class: "number" }, number),
      html("td", { class: "value" }, name ? html("small", {}, name) : "", value, outside ? html("mark", {}, "⚠ outside limits") : ""),
      html("td", { class: "note" }, remark),
      html("td", {}, struck ? "" : button),
    );
  }

  const skipped = Math.max(readings.length - MOST_SHOWN, 0);
  const rows = readings.slice(skipped).map((reading, index) => ({
    id: reading.id,
    number: skipped + index + 1,
    text: readingText(reading, about),
    name: [reading.serial, reading.characteristic].filter(Boolean).join(" · "),
    value: valueText(reading, partOf(about, reading.characteristic)),
    remark: note(reading),
    struck: Boolean(reading.void),
    outside: reading.outside && !reading.void,
  }));
  showList($("readings"), rows.reverse(), row);
}
