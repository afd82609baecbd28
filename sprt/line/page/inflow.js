// Trouble with what machines send: messages that wait, and a broker that is away.

import { maySupervise } from "./account.js";
import { get, post } from "./api.js";
import { $, html, setText, showList } from "./dom.js";
import { paced } from "./pacing.js";
import { askReason } from "./reasons.js";
import { counted } from "./words.js";

const BROKER = {
  disconnected: "The MQTT broker cannot be reached.",
  refused: "The MQTT broker refuses this service.",
  contested: "Another service is using this one's MQTT session.",
  full: "Too many MQTT messages wait, so no more are taken.",
  copy: "This ledger is a copy, so it takes no MQTT messages.",
};

const lotsOf = ({ lots }) => (lots.length ? lots.join(", ") : "No lot named");

function dismiss(waiting) {
  const text = `It will never count towards a verdict: ${waiting.message}`;
  askReason({ title: "Dismiss this message", text }, async (reason) => {
    await post("api/pending/dismissals", { id: waiting.id, reason });
    loadInflow();
  });
}

function row(waiting) {
  const button = html("button", {}, "Dismiss…");
  button.addEventListener("click", () => dismiss(waiting));
  const time = new Date(waiting.time).toLocaleString();
  const told = html("p", {}, html("b", {}, lotsOf(waiting)), ` · ${time} · ${waiting.error}`, html("code", {}, waiting.message));
  return html("li", {}, told, waiting.mine ? button : "");
}

export const loadInflow = paced(async () => {
  const [{ mqtt = "connected" }, { count, messages }] = await Promise.all([get("healthz"), get("api/pending?limit=50")]);
  $("broker").hidden = !mqtt || mqtt === "connected";
  setText("broker", `⚠ ${BROKER[mqtt] ?? BROKER.disconnected} Readings from machines may be missing.`);
  $("pending").hidden = !count;
  const oldest = count > messages.length ? ` These are the oldest ${messages.length}.` : "";
  setText("pending-count", `⚠ ${counted(count, "message")} from machines could not be applied yet.${oldest}`);
  showList($("pending-list"), messages.map((each) => ({ ...each, mine: maySupervise() })), row);
}, 2000);
