// How a gauge ends a reading: with Enter, Tab, CR LF, or two of them in a row.

const BURST = 50; // ms between keys; a gauge is faster, and a person slower
const TAIL = 200; // ms in which a second ending belongs to the first

let lastKey = -Infinity;
let ended = null; // the key that has just ended an entry

/** A keyboard has no CR or LF, so some gauges send Ctrl+M and Ctrl+J. */
const isEnter = ({ key, ctrlKey }) => key === "Enter" || (ctrlKey && /^[jm]$/i.test(key));
const isTab = ({ key, shiftKey }) => key === "Tab" && !shiftKey;

/** Software that inserts text, and presses no keys, gives Tab as a character. */
export function onTabCharacter(field, onEnd) {
  field.addEventListener("beforeinput", (event) => {
    if (event.data !== "\t") return;
    event.preventDefault();
    if (!field.value.trim()) return;
    ended = { key: "Tab", timeStamp: event.timeStamp };
    onEnd(event);
  });
}

/** Calls `onEnd(event)` when an entry ends. Tab leaves an empty field, or any if `tabLeaves()` and a person types. */
export function onEnding(field, onEnd, tabLeaves = () => false) {
  onTabCharacter(field, onEnd);
  field.addEventListener("keydown", (event) => {
    const filled = field.value.trim() !== "";
    const person = event.timeStamp - lastKey > BURST;
    lastKey = event.timeStamp;
    if (!isEnter(event) && !(isTab(event) && filled && !(person && tabLeaves()))) return;
    event.preventDefault();
    if (filled) ended = event;
    onEnd(event);
  });
}

function dropSecondEnding(event) {
  if (event.key === "Control" || !ended) return;
  const second = isEnter(event) || (isTab(event) && !isTab(ended));
  if (second && event.timeStamp - ended.timeStamp < TAIL) {
    event.preventDefault();
    event.stopPropagation();
  } else ended = null;
}

addEventListener("keydown", dropSecondEnding, { capture: true });
// Text that comes with no key also begins the next entry, whose ending is then its own.
addEventListener("beforeinput", ({ data }) => data?.trim() && (ended = null), { capture: true });
