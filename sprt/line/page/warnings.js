// A lot's warnings, beside its verdict on the operator's page and the certificate.

import { $, html, showList } from "./dom.js";
import { readingText } from "./words.js";

const MOST_NAMED = 5;

/** Late readings too: such a unit is nonconforming, whatever the verdict on its lot. */
function outsideWarning(record) {
  const found = record.observations.filter((reading) => reading.outside && !reading.void);
  if (!found.length) return [];
  const named = found.slice(-MOST_NAMED).map((reading) => readingText(reading, record.about));
  const more = found.length > MOST_NAMED ? `, and ${found.length - MOST_NAMED} earlier` : "";
  return [{ title: "Outside limits: ", message: `${named.join(", ")}${more}.` }];
}

/** `elsewhere` are the codes of those that the page shows in another way. */
export function showWarnings(record, ...elsewhere) {
  const warnings = record ? [...outsideWarning(record), ...record.warnings.filter(({ code }) => !["outside", ...elsewhere].includes(code))] : [];
  showList($("warnings"), warnings, ({ title = "Warning: ", message }) =>
    html("li", {}, html("b", {}, title), message.replaceAll("`", "")),
  );
  $("warnings").hidden = warnings.length === 0;
}
