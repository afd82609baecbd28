// What has gone wrong: a lost connection, and entries that were not recorded.

import { $, html, setText, showList } from "./dom.js";

/** `connected` is null until the first attempt has ended. */
export function showNotices(connected, outbox) {
  const lost = connected === false || outbox.obstacle?.status === 0;
  const trouble = lost || outbox.obstacle !== null;
  const count = outbox.waiting.length;
  const cause = lost ? "Connection lost. The verdict may be out of date." : `Not saved. ${outbox.obstacle?.message}`;
  const kept = count
    ? `${count} ${count === 1 ? "entry is" : "entries are"} kept, to be sent later.`
    : "Readings will be kept and sent later.";
  setText("trouble", trouble ? `⚠ ${cause} ${kept}${outbox.fragile ? " Do not close this page." : ""}` : "");
  $("trouble").hidden = !trouble;
  setText("connection", lost ? "○ Not connected" : connected ? "● Connected" : "Connecting…");

  $("refusals").hidden = outbox.refused.length === 0;
  showList($("refused"), outbox.refused.reverse(), ({ body, label, refusal }) =>
    html("li", {}, html("b", {}, `Not recorded in ${body.lot}: ${label}`), ` — ${refusal}`),
  );
}
