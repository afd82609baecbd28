// How verdicts and readings are put, on the operator's page and the certificate alike.

export const SIGNS = { accept: "✓", reject: "✕", continue: "…" };
export const OUTCOMES = { accept: "Accepted", reject: "Rejected", continue: "Undecided" };

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function readingText(reading, about) {
  if (about?.pass_fail) return ["Pass", "Fail"][reading.value] ?? String(reading.value);
  const timed = about?.kind === "time_on_test";
  const survived = reading.suspended || (reading.status ?? "failed") !== "failed";
  return [
    reading.value,
    reading.trials != null && `of ${reading.trials}`,
    reading.exposure != null && `in ${reading.exposure}`,
    timed ? (survived ? "running" : "failed") : survived && "suspended",
    (reading.quantity ?? 1) !== 1 && `× ${reading.quantity}`,
  ]
    .filter((part) => part !== false)
    .join(" ");
}

/**
 * Each observation, with `counted` saying whether the verdict rests on it.
 * `late` alone cannot tell: a void can reopen a lot, and bring late readings into play.
 */
export function withCounted({ observations, decision, decisions, chart, about }) {
  const standing = observations.filter((reading) => !reading.void);
  let used = standing.length;
  if (decision !== "continue") {
    const steps = (chart.walk.length - 1) / (about.kind === "time_on_test" ? 2 : 1);
    const onTime = standing.findLastIndex((reading) => !reading.late) + 1;
    // A repeated clock time takes no step, and a late reading can stand in for an equal void one.
    used = decisions.at(-1).cause === "void" ? steps : Math.max(steps, onTime);
  }
  return observations.map((reading) => ({ ...reading, counted: !reading.void && used-- > 0 }));
}
