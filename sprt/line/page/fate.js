// What a lot is, what became of it, and what a supervisor can do about it.

import { maySupervise } from "./account.js";
import { get, getHistory, post } from "./api.js";
import { $, html, setText, showList } from "./dom.js";
import { askReason } from "./reasons.js";
import { FATES, isLapsed } from "./words.js";

const CHOICES = {
  release: "Release",
  hold: "Hold",
  concession: "Use under a concession",
  scrap: "Scrap",
  return: "Return to the supplier",
};
const IN_FULL = { ...FATES, concession: "Used under a concession" };

const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;


export const fateText = (state) => (isLapsed(state) ? "⚠ NO LONGER HOLDS: " : "") + (IN_FULL[state.disposition] ?? "");

/** `state` is a lot's, or the first reading of one that is not open yet. */
export function labelsText({ part, supplier, inspection, reinspects, reinspection }) {
  const risk = reinspection?.consumer_risk;
  return [
    part && `Part ${part}`,
    supplier && `from ${supplier}`,
    inspection && `${inspection} inspection`,
    reinspects && `another try at ${reinspects}${risk ? `, consumer's risk ${percent(risk)} in all` : ""}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function dispose({ lot, decision }) {
  const { release, ...others } = CHOICES;
  const choices = decision === "accept" ? CHOICES : others;
  askReason({ title: `Disposition of ${lot}`, choices }, (reason, disposition) => post("api/dispositions", { lot, disposition, reason }));
}

function resume({ part, supplier, plan }, onDone) {
  const text = "The next lot is on tightened inspection. Say what the supplier has put right.";
  askReason({ title: "Resume inspection", text }, async (reason) => {
    await post("api/resumptions", { part, supplier, plan: part ? undefined : plan, reason });
    onDone("Inspection is resumed. Open the next lot under a new name.");
  });
}

/** The figures can take seconds, and no try begins before they are shown. */
async function riskText(lot) {
  const { consumer_risk: now, next_consumer_risk: next } = await get(`api/reinspection?${new URLSearchParams({ lot })}`, 60_000);
  const rise = now && next ? `: under the same plan, from ${percent(now)} to ${percent(next)}` : "";
  return `Each try gives a bad lot another chance, so the consumer's risk rises${rise}. Your first reading opens the new lot.`;
}

function reinspect(record, onOpen) {
  const text = riskText(record.lot);
  askReason({ title: `Re-inspect ${record.lot}`, text, label: "Name of the new lot", submit: "Begin" }, async (name) => {
    const taken = await getHistory(name).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    if (taken || !name) throw new Error("Give a name that no lot has yet.");
    onOpen(name, record);
  });
}

function dispositionText(record) {
  const last = record?.dispositions?.at(-1);
  return last ? `${fateText(record)}${last.who ? ` by ${last.who}` : ""}: ${last.reason}` : "";
}

/** `onReinspect(name, record)` opens another try, and `onDone(text)` reports what left no mark on the lot. */
export function showFate(record, { onReinspect, onDone }) {
  setText("disposition", dispositionText(record));
  // A lot that must not be used may still show ACCEPT.
  $("disposition").classList.toggle("stop", ["hold", "scrap", "return"].includes(record?.disposition) || Boolean(record && isLapsed(record)));
  const stopped = record?.inspection === "discontinued";
  const ended = record && (record.decision !== "continue" || record.certain === "reject" || stopped);
  const again = ended && !stopped && !record.reinspected_by && record.disposition !== "scrap";
  const actions = {
    "Disposition…": record && (ended || record.disposition) && dispose,
    "Re-inspect…": again && ((lot) => reinspect(lot, onReinspect)),
    "Resume inspection…": stopped && ((lot) => resume(lot, onDone)),
  };
  const offered = Object.keys(actions).filter((label) => maySupervise() && actions[label]);
  showList($("actions"), offered, (label) => html("button", {}, label));
  for (const button of $("actions").children) button.onclick = () => actions[button.textContent](record);
}
