// How verdicts and readings are put, on the operator's page and the certificate alike.

export const SIGNS = { accept: "✓", reject: "✕", continue: "…" };
export const OUTCOMES = { accept: "Accepted", reject: "Rejected", continue: "Undecided" };
export const FATES = { release: "Released", hold: "On hold", concession: "Concession", scrap: "Scrapped", return: "Returned" };

export const verdictText = (decision) => `${SIGNS[decision]} ${OUTCOMES[decision]}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Whether a lot's release no longer rests on what it did. */
export const isLapsed = ({ warnings }) => warnings.some(({ code }) => code === "disposition");

/** What `about` says of one characteristic, or of all readings under an ordinary plan. */
export const partOf = (about, name) =>
  about?.characteristics?.find(({ characteristic }) => characteristic === name) ?? about;

export function limitsText(part) {
  const { lower = null, upper = null } = part?.limits ?? {};
  if (lower === null && upper === null) return "";
  const range = lower === null ? `at most ${upper}` : upper === null ? `at least ${lower}` : `${lower} to ${upper}`;
  return part.unit ? `${range} ${part.unit}` : range;
}

/** A reading, after the name of its characteristic if it has one. */
export function readingText(reading, about) {
  const text = valueText(reading, partOf(about, reading.characteristic));
  return reading.characteristic ? `${reading.characteristic}: ${text}` : text;
}

export function valueText(reading, about) {
  const times = (reading.quantity ?? 1) !== 1 && `× ${reading.quantity}`;
  if (about?.pass_fail && reading.trials == null) return [["Pass", "Fail"][reading.value] ?? reading.value, times || []].flat().join(" ");
  const timed = about?.clocked;
  const survived = reading.suspended || (reading.status ?? "failed") !== "failed";
  return [
    reading.entered ?? reading.value,
    about?.unit ?? false,
    reading.trials != null && `of ${reading.trials}`,
    reading.exposure != null && (timed ? reading.exposure > 0 && `(age ${reading.exposure})` : `in ${reading.exposure}`),
    timed ? (survived ? "running" : "failed") : survived && "suspended",
    times,
  ]
    .filter((part) => part !== false)
    .join(" ");
}
