// How verdicts and readings are put, on the operator's page and the certificate alike.

export const SIGNS = { accept: "✓", reject: "✕", continue: "…" };
export const OUTCOMES = { accept: "Accepted", reject: "Rejected", continue: "Undecided" };

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function readingText(reading, about) {
  if (about?.pass_fail) return ["Pass", "Fail"][reading.value] ?? String(reading.value);
  const timed = about?.clocked;
  const survived = reading.suspended || (reading.status ?? "failed") !== "failed";
  return [
    reading.value,
    about?.unit ?? false,
    reading.trials != null && `of ${reading.trials}`,
    reading.exposure != null && `in ${reading.exposure}`,
    timed ? (survived ? "running" : "failed") : survived && "suspended",
    (reading.quantity ?? 1) !== 1 && `× ${reading.quantity}`,
  ]
    .filter((part) => part !== false)
    .join(" ");
}
