// The operator's page: its state, and the wiring between its parts.

import { loadMe } from "./account.js";
import { get, getHistory } from "./api.js";
import { showBoard } from "./board.js";
import { watch } from "./connection.js";
import { $, html, setText, showList } from "./dom.js";
import { listenForEntry, showEntry } from "./entry.js";
import { labelsText, showFate } from "./fate.js";
import { loadInflow } from "./inflow.js";
import { showNotices } from "./notices.js";
import { newId, Outbox } from "./outbox.js";
import { paced } from "./pacing.js";
import { listenForAnswers, showQuestion } from "./questions.js";
import { mergeReadings, showReadings } from "./readings.js";
import { onTabCharacter } from "./terminators.js";
import { nextUnit, openingFields, resetTracing, showOpening, unitFields } from "./tracing.js";
import { resumedTurn, turnAt } from "./turns.js";
import { showWalks } from "./walks.js";
import { showWarnings } from "./warnings.js";
import { doubtOf } from "./wild.js";
import { partOf, readingText, SIGNS } from "./words.js";

const SOURCE = "operator page";
const VERDICTS = { accept: "ACCEPT", reject: "REJECT", continue: "CONTINUE" };

const address = new URLSearchParams(location.search);
let plans = [];
let lots = [];
let connected = null;
let chosenPlan = address.get("plan") ?? "";
// `record` is the lot's history: undefined until the service has answered, null for a new lot.
// `sent` holds what the service has acknowledged since, so that undo never skips a reading.
// `turn` names the characteristic that is asked for, and `sizes` holds each one's trials or exposure.
// `earlier` is the lot that a new one inspects again.
const blank = (lot, earlier) => ({ lot, earlier, record: lot ? undefined : null, sent: [], turn: null, sizes: new Map() });
let current = blank("");

const outbox = new Outbox(render, (item) => {
  if (item.body.lot === current.lot) current.sent.push(item);
  if ($("echo").textContent.startsWith("Voiding") && item.kind === "voids") setText("echo", `Recorded ${item.label}`);
  loadLot();
});

// A stream that is refused does not say why, so this also finds out that a login has ended.
const checkLogin = paced(async () => {
  await loadMe();
  outbox.send();
}, 1000);

const loadPlans = paced(async () => {
  plans = await get("api/plans");
  showList($("plan"), [{ plan: "", name: "Choose a plan" }, ...plans], ({ plan, name, error }) =>
    error
      ? html("option", { value: plan, disabled: "", title: error }, `${plan} (cannot be used)`)
      : html("option", { value: plan }, plan && plan !== name ? `${name} (${plan})` : name),
  );
  if (!plans.some(({ plan, error }) => plan === chosenPlan && !error)) chosenPlan = "";
  $("plan").value = chosenPlan;
  render();
}, 1000);

const loadBoard = paced(async () => {
  lots = await get("api/lots");
  showBoard(lots, current.lot, openLot);
  render();
}, 1000);

const loadLot = paced(async () => {
  const asked = current;
  if (!asked.lot) return;
  const included = asked.sent.length;
  asked.record = await getHistory(asked.lot).catch((error) => {
    if (error.status === 404) return null;
    throw error;
  });
  asked.sent.splice(0, included);
  if (asked.record) asked.turn ??= resumedTurn(asked.record);
  render();
}, 100);

function unconfirmed() {
  return [...current.sent, ...outbox.waiting.filter(({ body }) => body.lot === current.lot)];
}

/** A lot that has begun keeps its own plan, whatever is chosen for new ones. */
function about() {
  if (current.record) return current.record.about;
  const states = [...lots, ...unconfirmed().map(({ body }) => body)];
  const stem = states.find(({ lot, plan }) => lot === current.lot && plan)?.plan ?? chosenPlan;
  return plans.find(({ plan }) => plan === stem) ?? (stem ? { plan: stem, name: stem } : null);
}

/** What the reading field stands for: the plan, or one of its characteristics. */
function asked() {
  const plan = about();
  // What is being typed keeps its characteristic, even if that finishes meanwhile.
  const named = $("reading").value ? partOf(plan, $("asked").textContent) : plan;
  return named?.characteristic ? named : (turnAt(plan, current.record, current.turn) ?? plan);
}

function askFor(name, step = 0) {
  current.turn = step ? (turnAt(about(), current.record, name, step)?.characteristic ?? null) : name;
  $("reading").value = "";
  render();
  $("reading").focus();
}

/** The lot's state or its first reading, either of which has what was fixed at its opening. */
const begun = () => current.record ?? [...lots, ...unconfirmed().map(({ body }) => body)].find(({ lot }) => lot === current.lot);

/** The part and supplier go with each reading until one has opened the lot: the first may be refused. */
function opening() {
  const known = current.record || lots.some(({ lot }) => lot === current.lot);
  return known ? {} : { ...openingFields(), reinspects: current.earlier?.lot };
}

/** The size of a lot that has begun, null if it has none, or undefined for a new lot. */
function fixedLotSize() {
  return begun() && (begun().lot_size ?? null);
}

function showLotSize() {
  const [field, fixed] = [$("lot-size"), fixedLotSize()];
  const size = fixed === undefined ? (current.earlier?.lot_size ?? about()?.lot_size) : fixed;
  const key = JSON.stringify([current.lot, about()?.plan]);
  const focused = document.activeElement === field;
  // The lot may turn out to have begun. The rest of what is being typed must not become a reading.
  if (focused && field.shownFor === key && field.value !== field.offered) return;
  if (fixed !== undefined || field.shownFor !== key) field.value = field.offered = String(size ?? "");
  field.shownFor = key;
  if (fixed !== undefined && focused) $("reading").focus();
  field.disabled = !current.lot || fixed !== undefined;
  $("lot-size-field").hidden = !size;
}

/** `{lot_size}` for a lot that has one, or `{fault}`. */
function lotSize() {
  if ($("lot-size-field").hidden) return {};
  const text = $("lot-size").value.trim();
  return /^0*[1-9]\d{0,11}$/.test(text)
    ? { lot_size: Number(text) }
    : { fault: "The units in the lot must be a whole number, 1 or more, with no separator." };
}

const readings = () => mergeReadings(current.record, unconfirmed());

/** Undo leaves other senders' readings alone: one may arrive just as the key is pressed. */
const undoable = () => readings().findLast((reading) => !reading.void && reading.source.startsWith(SOURCE));

function standing() {
  const { lot, record } = current;
  if (record?.inspection === "discontinued") return ["STOPPED", "Inspection is discontinued."];
  if (record) return [`${SIGNS[record.decision]} ${VERDICTS[record.decision]}`, record.summary];
  if (!lot) return ["NO LOT", "Choose a plan, then type or scan a lot number."];
  if (outbox.held.some(({ body }) => body.lot === lot)) return ["WAITING", "Answer the question below."];
  if (record === undefined || unconfirmed().length) return ["WAITING", "No answer from the service yet."];
  return ["NEW LOT", about() ? "The first reading opens it." : "Choose a plan for it."];
}

function render() {
  const { lot, record } = current;
  const [word, summary] = standing();
  document.title = lot ? `${word} · ${lot} · sprt` : "sprt";
  $("verdict").className = `verdict ${record?.decision ?? ""}`;
  setText("verdict-word", word);
  setText("rejected-by", record?.rejected_by?.length ? `Rejected by ${record.rejected_by.join(", ")}` : "");
  setText("summary", summary);
  showWarnings(record, "inflow");
  setText("lot-name", lot);
  setText("plan-name", (lot && about()?.name) || "");
  setText("labels", labelsText(begun() ?? { reinspects: current.earlier?.lot }));
  showFate(record, { onReinspect: reinspect, onDone: (text) => setText("echo", text) });
  $("certificate").hidden = !record;
  $("certificate").href = `certificate?lot=${encodeURIComponent(lot)}`;
  $("undo").disabled = !undoable();
  const part = asked();
  if (part?.characteristic && part.characteristic !== $("asked").textContent) {
    $("size").value = current.sizes.get(part.characteristic) ?? "";
  }
  showEntry(part, Boolean(lot));
  showLotSize();
  showOpening(Boolean(lot) && !begun(), lots);
  showQuestion(outbox);
  showReadings(readings(), about(), askToVoid);
  showNotices(connected, outbox);
  showWalks(lot ? about() : null, record, part?.characteristic, askFor);
}

function keepAddress() {
  history.replaceState(current.earlier, "", `?${new URLSearchParams({ plan: chosenPlan, lot: current.lot })}`);
}

/** Takes effect at once, since a gauge may send its first reading before the service answers. */
function openLot(lot, earlier = null) {
  if (lot !== current.lot) {
    current = blank(lot, earlier);
    $("reading").value = $("size").value = "";
    setText("echo", "");
    resetTracing(earlier);
  }
  $("lot").value = lot;
  keepAddress();
  render();
  showBoard(lots, lot, openLot);
  loadLot();
  const asksSize = !$("lot-size-field").hidden && !$("lot-size").disabled;
  $(asksSize ? "lot-size" : "reading").focus();
}

function reinspect(name, { lot, plan, part, supplier, lot_size }) {
  $("reason-dialog").close();
  $("plan").value = chosenPlan = plan;
  openLot(name, { lot, part, supplier, lot_size });
}

function openTypedLot() {
  const typed = $("lot").value;
  openLot(typed === current.lot ? typed : typed.trim());
}

function addReading(fields, typed) {
  const { lot } = current;
  // The prompt is what the operator saw, so it says whose reading this is.
  const characteristic = $("asked").textContent || undefined;
  const { fault, ...reading } = { ...lotSize(), ...fields, characteristic };
  if (fault) {
    refuse(characteristic ? `${characteristic}: “${typed}”` : `“${typed}”`, fault);
    return;
  }
  const text = readingText(reading, about());
  setText("echo", `Entered ${text}${typed.includes(",") ? " (the comma is a decimal mark)" : ""}`);
  const body = { lot, plan: about()?.plan, id: newId(), source: SOURCE, ...opening(), ...unitFields(), ...reading };
  if (characteristic) askFor(characteristic, 1);
  outbox.add("observations", body, text, { doubt: doubtOf(reading, partOf(about(), characteristic)) });
  if (!characteristic || asked() === turnAt(about(), current.record, null)) nextUnit();
}

function refuse(label, fault) {
  setText("echo", "");
  outbox.add("observations", { lot: current.lot }, label, { refusal: fault });
}

function discard(item) {
  const { lot, id, characteristic, serial } = item.body;
  const latest = lot === current.lot && readings().at(-1)?.id === id;
  outbox.discard(item);
  setText("echo", `Discarded ${item.label}`);
  if (latest && serial) $("serial").value = serial;
  if (latest && characteristic) askFor(characteristic);
}

/** A reading in doubt has never been sent, so there is nothing to void. */
const inDoubt = (id) => outbox.held.find((item) => item.body.id === id && item.doubt && !outbox.isForeign(item));

function voidReading(id, text, reason) {
  if (inDoubt(id)) return discard(inDoubt(id));
  setText("echo", `Voiding ${text}`);
  outbox.add("voids", { lot: current.lot, id, reason, source: SOURCE }, `the void of ${text}`);
}

function askToVoid(id, text) {
  const reason = inDoubt(id) ? "never sent" : prompt(`Why is the reading ${text} void?`)?.trim();
  if (reason) voidReading(id, text, reason);
  else setText("echo", "Nothing was voided: a void needs a reason.");
  $("reading").focus();
}

function undo() {
  const reading = undoable();
  if (!reading) return;
  voidReading(reading.id, readingText(reading, about()), "undone by the operator");
  if (reading.characteristic) askFor(reading.characteristic);
}

listenForEntry({
  about: () => partOf(about(), $("asked").textContent),
  onReading: addReading,
  onUndo: undo,
  onStep: (step) => $("asked").textContent && askFor($("asked").textContent, step),
});
listenForAnswers(outbox, discard);
$("opening").addEventListener("focusout", () => setTimeout(render));
$("size").addEventListener("input", () => current.sizes.set($("asked").textContent, $("size").value));
$("lot-size").addEventListener("focus", () => $("lot-size").select());
$("lot-size").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const { fault, lot_size } = lotSize();
  const [typed, fixed] = [`“${$("lot-size").value}”`, fixedLotSize()];
  if (fault && fixed === undefined) $("lot-size").select();
  else $("reading").focus();
  if (fixed !== undefined && fixed !== lot_size) refuse(typed, `The lot has begun, with ${fixed ?? "no number of"} units.`);
  else if (fault) refuse(typed, fault);
  render();
});
$("plan").addEventListener("focus", loadPlans);
$("plan").addEventListener("change", () => {
  chosenPlan = $("plan").value;
  keepAddress();
  render();
});
$("lot").addEventListener("focus", () => $("lot").select());
$("lot").addEventListener("change", openTypedLot);
$("lot").addEventListener("keydown", (event) => {
  // Scanners end with Enter or Tab.
  if (event.key === "Enter" || (event.key === "Tab" && !event.shiftKey && $("lot").value.trim())) {
    event.preventDefault();
    openTypedLot();
  }
});
onTabCharacter($("lot"), openTypedLot);
$("dismiss").addEventListener("click", () => {
  outbox.dismissRefused();
  $("reading").focus();
});
addEventListener("beforeunload", (event) => {
  if (outbox.fragile) event.preventDefault();
});
new ResizeObserver(render).observe($("walk"));

watch(
  (state) => {
    if (state.lot === (current.record?.lot ?? current.lot)) loadLot(); // the service tidies names
    loadBoard();
  },
  (up) => {
    connected = up;
    checkLogin();
    if (up) for (const load of [loadPlans, loadBoard, loadLot]) load();
    render();
  },
  loadInflow,
);
openLot(address.get("lot") ?? "", history.state);
loadPlans();
checkLogin();
outbox.send();
