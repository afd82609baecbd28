// Entries that wait for a person's word: a wild reading, or what someone else left unsent.

import { $, setText } from "./dom.js";
import { counted } from "./words.js";

/** The wild readings of one lot, or else one person's entries. */
function subject(outbox) {
  const [first] = outbox.held;
  if (!first) return [];
  const alike = outbox.isForeign(first)
    ? (item) => item.who === first.who
    : (item) => item.body.lot === first.body.lot && !outbox.isForeign(item);
  return outbox.held.filter(alike);
}

function wording(outbox, items) {
  const [{ body, label, doubt, who }] = items;
  if (outbox.isForeign(items[0])) {
    const listed = items.map((item) => `${item.label} in ${item.body.lot}`);
    const remedy = who ? ` They are sent when ${who} logs in here.` : "";
    return [
      `${who ?? "Someone who was not logged in"} left entries unsent.`,
      `${listed.slice(0, 5).join(", ")}${listed.length > 5 ? `, and ${listed.length - 5} more` : ""}.${remedy}`,
      "Send under my name",
    ];
  }
  const behind = outbox.waiting.filter((item) => item.body.lot === body.lot && item.order > items[0].order).length;
  return [`Is ${label} right, in ${body.lot}?`, `${doubt}${behind ? ` Kept until you answer: ${counted(behind, "later reading")}.` : ""}`, "Record it"];
}

export function showQuestion(outbox) {
  const items = subject(outbox);
  $("question").hidden = !items.length;
  if (!items.length) return;
  const [asked, why, yes] = wording(outbox, items);
  const foreign = outbox.isForeign(items[0]);
  setText("question-asked", asked);
  setText("question-why", why);
  setText("confirm-label", yes);
  setText("discard-all", `Discard all ${items.length} in doubt`);
  $("discard").hidden = foreign; // another person's work is sent, and then voided on the record
  $("discard-all").hidden = foreign || items.length < 2;
}

/** `onDiscard(item)` must drop the item. */
export function listenForAnswers(outbox, onDiscard) {
  const answers = {
    confirm: (items) => (outbox.isForeign(items[0]) ? outbox.takeOver(items) : outbox.confirm(items[0])),
    discard: (items) => onDiscard(items[0]),
    "discard-all": (items) => items.forEach(onDiscard),
  };
  for (const [id, answer] of Object.entries(answers)) {
    $(id).addEventListener("click", (event) => {
      const items = subject(outbox);
      if (items.length && event.detail < 2) answer(items); // a double click is one answer
      $("reading").focus();
    });
    // A gauge can type Tab, Space and Enter, so none of them may answer.
    $(id).tabIndex = -1;
    $(id).addEventListener("focus", () => $("reading").focus());
  }
  addEventListener("keydown", (event) => {
    const button = event.altKey && !event.ctrlKey && $({ KeyY: "confirm", KeyN: "discard" }[event.code]);
    if (!button || !button.offsetParent) return;
    event.preventDefault();
    if (!event.repeat) button.click();
  });
}
