// What a certificate may call itself, and what it says of a lot's release.

import { html } from "./dom.js";
import { counted, FATES } from "./words.js";

const RELEASES = ["release", "concession"];

export const utc = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

/** Users' text is set apart, so that none of it can turn the words beside it round. */
export const by = (who) => (who ? [" by ", html("bdi", {}, who)] : []);

const lotLink = (lot) => html("a", { href: `certificate?${new URLSearchParams({ lot })}` }, html("bdi", {}, lot));
const laterTries = (record) => [record.reinspected_by ?? []].flat();

/** Why a release no longer speaks for the lot as it stands, if it does not. */
function overtaken(record, { time, disposition }) {
  if (record.decisions.some((change) => change.time > time)) return "The verdict was revised after that.";
  if (disposition === "release" && record.decision !== "accept") return "But the lot does not stand accepted.";
  if (record.pending) return "But messages for this lot are waiting.";
  const since = record.observations.filter((reading) => reading.time > time || reading.void?.time > time).length;
  return since && record.warnings.length ? `${counted(since, "reading")} came or became void after that: see the warnings.` : "";
}

/** `kind` is released, doubtful, barred or none. */
export function releaseOf(record) {
  const latest = record.dispositions?.at(-1);
  if (!latest) return { kind: "none", word: "NOT RELEASED", text: ["No disposition has been recorded for this lot."] };
  const { disposition, who, time, reason } = latest;
  const given = [...(who ? by(who) : [" by no named user"]), ` at ${utc(time)} UTC. Reason: `, html("bdi", {}, reason)];
  if (!RELEASES.includes(disposition)) {
    return { kind: "barred", word: `NOT RELEASED: ${FATES[disposition].toUpperCase()}`, text: ["Ordered", ...given] };
  }
  const text = [disposition === "release" ? "Released" : "Concession given", ...given];
  const doubt = overtaken(record, latest) || (record.disposition !== disposition && "That no longer holds.");
  if (doubt) return { kind: "doubtful", word: "RELEASE IN DOUBT", text: [...text, html("br", {}), html("b", {}, doubt)] };
  return { kind: "released", word: disposition === "release" ? "RELEASED" : "RELEASED BY CONCESSION", text };
}

/** Only an acceptance with nothing to add is `clean`, and has the plain title. */
export function headingOf(record, warnings, release) {
  const { decision, disposition } = record;
  if (decision === "reject") return { title: "Record of rejection", signed: true };
  if (decision === "continue" || record.pending) return { title: "Interim record: not a certificate" };
  if (laterTries(record).length) return { title: "Superseded record: not a certificate" };
  if (["barred", "doubtful"].includes(release.kind)) return { title: "Record of inspection: not a certificate" };
  const riders = [record.reinspects && "on re-inspection", disposition === "concession" && "by concession", warnings && "with warnings"];
  const title = ["Certificate of acceptance", ...riders.filter(Boolean)].join(", ");
  return { title, clean: !riders.some(Boolean), signed: true };
}

/** Paragraphs on the inspections of the same goods before and after this one. */
export function retryOf(record) {
  const before = record.reinspects && ["This is a re-inspection of lot ", lotLink(record.reinspects), "."];
  const after = laterTries(record).map((lot) => ["These goods were inspected again as lot ", lotLink(lot), ". See that record."]);
  return [before, ...after].filter(Boolean);
}
