// A lot's warnings, beside its verdict on the operator's page and the certificate.

import { $, html, showList } from "./dom.js";

export function showWarnings(record) {
  const warnings = record?.warnings ?? [];
  showList($("warnings"), warnings, ({ message }) =>
    html("li", {}, html("b", {}, "Warning: "), message.replaceAll("`", "")),
  );
  $("warnings").hidden = warnings.length === 0;
}
