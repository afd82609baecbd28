// What a certificate may call itself, and what it says of a lot's release.

import { html } from "./dom.js";
import { FATES, isLapsed } from "./words.js";

const RELEASES = ["release", "concession"];

export const utc = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

/** Users' text is set apart, so that none of it can turn the words beside it round. */
export const by = (who) => (who ? [" by ", html("bdi", {}, who)] : []);

const lotLink = (lot) => html("a", { href: `certificate?${new URLSearchParams({ lot })}` }, html("bdi", {}, lot));

/** Why a release no longer speaks for the lot as it stands, if it does not. */
function overtaken(record) {
  if (record.pending) return "Messages for this lot are still waiting to be applied.";
  return isLapsed(record) ? "That no longer rests on what it did: see the warning." : "";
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
  const doubt = overtaken(record);
  if (doubt) return { kind: "doubtful", word: "RELEASE IN DOUBT", text: [...text, html("br", {}), html("b", {}, doubt)] };
  return { kind: "released", word: disposition === "release" ? "RELEASED" : "RELEASED BY CONCESSION", text };
}

/** Only an acceptance with nothing to add is `clean`, and has the plain title. */
export function headingOf(record, release) {
  const { decision, disposition } = record;
  const warnings = record.outside || record.warnings.some(({ code }) => code !== "reinspection");
  if (decision === "reject") return { title: "Record of rejection", signed: true };
  if (decision === "continue" || record.pending) return { title: "Interim record: not a certificate" };
  if (record.reinspected_by) return { title: "Superseded record: not a certificate" };
  if (["barred", "doubtful"].includes(release.kind)) return { title: "Record of inspection: not a certificate" };
  const riders = [record.reinspects && "on re-inspection", disposition === "concession" && "by concession", warnings && "with warnings"];
  const title = ["Certificate of acceptance", ...riders.filter(Boolean)].join(", ");
  return { title, clean: !riders.some(Boolean), signed: true };
}

/** Paragraphs on the inspections of the same goods before and after this one. */
export function retryOf({ lot, reinspection }) {
  if (!(reinspection?.tries > 1)) return [];
  const { lots, summary } = reinspection;
  const links = lots.flatMap((name) => [", then ", name === lot ? "this lot" : lotLink(name)]).slice(1);
  return [
    [html("b", {}, `Inspection ${lots.indexOf(lot) + 1} of ${lots.length} of the same goods: `), ...links, "."],
    [html("b", {}, "Consumer's risk: "), summary],
  ];
}
