// Which readings to ask about. The service works out the ranges; this only compares.

const within = (value, [low, high]) => (low ?? -Infinity) <= value && value <= (high ?? Infinity);

/** Why `reading` is in doubt under `about`, a plan or a characteristic; or null. */
export function doubtOf({ value, status, trials, exposure }, about) {
  const { valid, usual, zero } = about?.screen ?? {};
  if (!valid || !within(value, valid)) return null; // the service will refuse it
  if (zero && value === 0) return "Is the gauge zeroed?";
  if (!usual.length || (trials ?? exposure) !== undefined) return null;
  // A unit may be suspended as early as anyone likes.
  if (usual.some(([low, high]) => within(value, [status ? null : low, high]))) return null;
  return "It is far from what the plan expects, and could decide the lot by itself.";
}
