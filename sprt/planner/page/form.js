// The user's question and answers, which the planner turns into the current plan.

import { base64Of, button, field, showFault } from "./widgets.js";
import { setCurrent } from "./current.js";
import { $, html, setText } from "./dom.js";
import { Job, Refusal } from "./jobs.js";
import { saveAs, savedAs } from "./saving.js";

const MOST_BYTES = 4 * 2 ** 20;
const PAUSE = 200; // milliseconds without a key, after which typing counts as done
const GRACE = 500; // before a fault shows, as half a number is often one
const CAPS = ["max_samples", "max_time", "max_failures"];
const UNITS = { percent: "%", risk: "%", per_hundred: "%" };

let [questions, follow] = [[], null];
// Each question keeps its own form. `earlier` holds the forms that opened plans have replaced.
let state = { question: null, forms: {}, earlier: [] };
let [turn, timer, lastChange] = [0, 0, -Infinity];
const opening = new Job($("opening"));

const question = () => questions.find(({ id }) => id === state.question);
const form = () => state.forms[state.question];
const isAsked = ({ when }) => Object.entries(when).every(([name, choice]) => form().answers[name] === choice);

function save() {
  if (!saveAs("planner", state)) setText("page-fault", "The browser cannot keep this plan over a reload. Download it first.");
}

function saved() {
  const found = savedAs("planner");
  return found?.forms?.[found.question]?.answers && Array.isArray(found.earlier) ? found : state;
}

/** So that Back can undo what is about to happen to this question's form. */
function remember(id) {
  if (state.question) state.earlier = [...state.earlier.slice(-9), { question: state.question, id, form: structuredClone(state.forms[id]) }];
}

function showKept(keys = {}) {
  const remove = (key) => {
    remember(state.question);
    (form().removed ??= []).push(key);
    show();
    $("more").firstElementChild.focus();
  };
  const item = ([key, value]) => html("li", {}, html("code", {}, `${key}: ${value}`), button("Remove", () => remove(key), { "aria-label": `Remove ${key}` }));
  const shown = Object.entries(keys).filter(([key]) => !(form().designed && ["boundaries", "increment", "robust", "time_on_test"].includes(key)));
  $("kept-keys").replaceChildren(...shown.map(item));
  $("kept").hidden = !shown.length;
}

function showNotes(faulty, message, readings = {}) {
  for (const { id, help } of question().fields) {
    showFault(id, id === faulty ? message : "");
    setText(`${id}-help`, `${readings[id] ?? ""} ${help}`.trim());
  }
}

/** Say why there is no plan to show, at the field at fault if there is one. */
export function hinder({ field: id, message }) {
  const own = question().fields.find((each) => each.id === id && isAsked(each));
  showNotes(own?.id, message);
  setText("hindrance", own ? `The plan will show once “${own.label}” is put right.` : message);
  setText("spoken", own ? "" : message);
  $("again").hidden = Boolean(own);
}

async function draft(own) {
  const { answers, opened, file, removed, designed, note } = form();
  const slow = setTimeout(() => own === turn && setText("hindrance", "Getting ready. The very first time, this can take a minute."), 2 * GRACE);
  const drafted = ({ result, warnings }) => {
    clearTimeout(slow);
    showNotes(null, "", result.readings);
    showKept(result.kept);
    const asOpened = result.text === opened;
    setCurrent("plan", { ...result, warnings: [result.notice, ...warnings].filter(Boolean), note: asOpened ? note : "" });
  };
  try {
    await follow({ question: state.question, answers, opened, file, removed, designed }, drafted);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (own === turn) timer = setTimeout(() => hinder(error), performance.now() - lastChange < GRACE ? GRACE : 0);
  } finally {
    clearTimeout(slow);
  }
}

/** The first change after a pause is answered at once. */
export function changed() {
  const [own, isTyping] = [++turn, performance.now() - lastChange < PAUSE];
  lastChange = performance.now();
  clearTimeout(timer);
  for (const each of question().fields) $(each.id).closest(".field").hidden = !isAsked(each);
  setCurrent("plan", null);
  if (isTyping) timer = setTimeout(() => draft(own), PAUSE);
  else draft(own);
  save();
}

function show() {
  const { fields } = question();
  const defaults = Object.fromEntries(fields.map((each) => [each.id, each.default]));
  state.forms[state.question] = { ...form(), answers: { ...defaults, ...form()?.answers } };
  const build = (each) => field({ ...each, unit: UNITS[each.reads], value: form().answers[each.id] });
  $("fields").replaceChildren(...fields.filter((each) => !each.more).map(build));
  $("more-fields").replaceChildren(...fields.filter((each) => each.more).map(build));
  $("more").open = fields.some((each) => each.more && each.id !== "name" && form().answers[each.id] !== each.default);
  for (const choice of $("questions").children) {
    choice.setAttribute("aria-pressed", choice.value === state.question);
    choice.hidden = !(choice.lastChild.textContent || choice.value in state.forms);
  }
  document.body.classList.remove("starting");
  $("work").hidden = false;
  $("afresh").hidden = !question().example;
  $("back").hidden = !state.earlier.length;
  setText("back", `Back to ${state.earlier.at(-1)?.question === "aql" ? "the AQL plan" : "the earlier plan"}`);
  setText("page-fault", "");
  showKept();
  lastChange = -Infinity;
  changed();
}

const focusForm = () => $("fields").querySelector("input[type=text], input:checked, select").focus();

async function open(file, more) {
  const answer = await opening.run("open", file, "Opening");
  if (!answer) return;
  const { question: id, ...opened } = answer.result;
  remember(id);
  Object.assign(state, { question: id, forms: { ...state.forms, [id]: { ...opened, ...more } } });
  show();
  setText("page-fault", answer.warnings.join(" "));
}

/** Make a design the current plan. Its boundaries last until an answer changes. */
export const openPlan = (text, note = "", caps = openCaps()) => open({ text }, { note, designed: true, caps: [...caps] });

/** The limits on length that the user has not set. */
export const openCaps = () => CAPS.filter((id) => !form().answers[id] || form().caps?.includes(id));

/** A limit on length that came with a design goes with it. */
function dropCaps(edited) {
  if (edited === "name" || edited === "unit") return;
  for (const id of form().caps?.splice(0) ?? []) if (id !== edited && $(id)) $(id).value = form().answers[id] = "";
}

/** Each answer that is given, as `label: value`. */
export function answersInWords() {
  const given = question().fields.filter((each) => isAsked(each) && each.id !== "name" && form().answers[each.id]);
  return given.map(({ id, label, reads, choices }) => {
    const value = form().answers[id];
    const shown = choices?.find((choice) => choice.id === value)?.label ?? value + (/\d$/.test(value) ? (UNITS[reads] ?? "") : "");
    return `${label.replace(/[^?]$/, "$&:")} ${shown}`;
  });
}

export function setAnswers(answers) {
  if (Object.entries(answers).some(([id, value]) => form().answers[id] !== value)) dropCaps();
  Object.assign(form().answers, answers);
  show();
}

async function openFile(file) {
  try {
    if (file.size > MOST_BYTES) throw new Refusal(`${file.name} is too large for a plan, which is at most 4 MiB.`);
    await open({ name: file.name, content: await base64Of(file) }, { note: `Opened from ${file.name}.` });
  } catch (error) {
    setText("page-fault", error.message);
  }
}

function goBack() {
  const { question: earlier, id, form: replaced } = state.earlier.pop();
  if (replaced) state.forms[id] = replaced;
  else delete state.forms[id];
  state.question = earlier;
  show();
  focusForm();
}

/** `follower(form, drafted)` asks for the form's plan, hands it to `drafted`, and shows what it does. */
export async function startForm(follower) {
  follow = follower;
  questions = await (await fetch(new URL("api/questions", location.origin + location.pathname))).json();
  const choose = (id) => {
    state.question = id;
    show();
    focusForm();
  };
  for (const { id, title, example } of questions) {
    const choice = button(html("strong", {}, title), () => choose(id), { value: id });
    choice.append(html("span", {}, example));
    choice.hidden = !example;
    $("questions").append(choice);
  }
  $("answers").oninput = ({ target }) => {
    form().answers[target.name] = target.value;
    dropCaps(target.name);
    changed();
  };
  $("answers").onsubmit = (event) => event.preventDefault();
  $("afresh").onclick = () => {
    remember(state.question);
    delete state.forms[state.question];
    choose(state.question);
  };
  $("back").onclick = goBack;
  $("open").onclick = () => $("plan-file").click();
  $("plan-file").onchange = async ({ target }) => {
    if (target.files.length) await openFile(target.files[0]);
    target.value = "";
  };
  state = saved();
  if (question()) show();
}
