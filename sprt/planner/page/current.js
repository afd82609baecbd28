// The plan on the page, for whatever shows it or changes it.

/** `plan` is `{text, name, file, ...}` as the task `draft` gives it, or null while an answer is missing or changing. */
export const current = { plan: null, assessment: null, past: null, inReport: {} }; // the last two are of the file of past readings

const events = new EventTarget();

/** Call `listener(current.plan)` whenever the plan changes. What was shown of the last one is then out of date. */
export const onPlan = (listener) => events.addEventListener("plan", () => listener(current.plan));
export const onAssessment = (listener) => events.addEventListener("assessment", () => listener(current.assessment));

export function setCurrent(what, value) {
  if (what === "plan") current.assessment = null;
  current[what] = value;
  events.dispatchEvent(new Event(what));
}
