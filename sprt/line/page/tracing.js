// What a reading can be traced by: a new lot's part and supplier, the unit's serial and the gauge.

import { $, html, showList } from "./dom.js";
import { keep, kept, storageKey } from "./storage.js";
import { onEnding } from "./terminators.js";

const GAUGE = storageKey("gauge");
const OPENING = ["part", "supplier"];

const filled = (ids) => Object.fromEntries(ids.map((id) => [id, $(id).value.trim() || undefined]));

export const openingFields = () => filled(OPENING);
export const unitFields = () => filled(["serial", "gauge"]);

/** `lots` lend their parts and suppliers as suggestions. */
export function showOpening(isNew, lots) {
  // The lot may turn out to have begun. The rest of what is being typed must not become a reading.
  $("opening").hidden = !isNew && !$("opening").contains(document.activeElement);
  for (const id of OPENING) {
    const names = [...new Set(lots.map((lot) => lot[id]).filter(Boolean))].sort();
    showList($(`${id}-names`), names, (value) => html("option", { value }));
  }
}

/** `from` is the lot that the new one inspects again, if any. */
export function resetTracing(from) {
  for (const id of OPENING) $(id).value = from?.[id] ?? "";
  $("serial").value = "";
}

/** A serial is one unit's. Whoever gave one is asked for the next. */
export function nextUnit() {
  if (!$("serial").value) return;
  $("serial").value = "";
  $("serial").focus();
}

onEnding($("part"), () => $("supplier").focus());
for (const id of ["supplier", "serial", "gauge"]) onEnding($(id), () => $("reading").focus());
$("gauge").value = kept(GAUGE) ?? "";
$("gauge").addEventListener("input", () => keep(GAUGE, $("gauge").value || null));
$("tracing").open = Boolean($("gauge").value);
