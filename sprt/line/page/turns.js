// Which of a part's characteristics is asked for next.

/** The characteristics in `about` that take readings. In an accepted lot, all are late alike. */
function wanted(about, record) {
  const all = about?.characteristics ?? [];
  if (!record || record.decision === "accept") return all;
  return all.filter(({ characteristic }) => record.characteristics[characteristic].decision !== "accept");
}

/** The wanted characteristic at or after `name`, or `step` places on from it; null if there are none. */
export function turnAt(about, record, name, step = 0) {
  const all = about?.characteristics ?? [];
  const open = new Set(wanted(about, record));
  const from = Math.max(all.findIndex(({ characteristic }) => characteristic === name), 0) + step;
  const onward = all.map((_, place) => all.at((from + (step < 0 ? -place : place)) % all.length));
  return onward.find((part) => open.has(part)) ?? null;
}

/** Where a lot was left off: the first wanted characteristic with the fewest readings. */
export function resumedTurn(record) {
  const n = ({ characteristic }) => record.characteristics[characteristic].n;
  return wanted(record.about, record).toSorted((a, b) => n(a) - n(b))[0]?.characteristic ?? null;
}
