// What the search page and a supplier's history share: a form kept in the address, and pages of lots.

import { get } from "./api.js";
import { $, html, setText } from "./dom.js";
import { counted, FATES, verdictText } from "./words.js";

export const address = (page, query) => `${page}?${new URLSearchParams(query)}`;

/** As 2026-03-31 14:05, by the user's own clock. */
export function localTime(time) {
  const moment = new Date(time);
  return new Date(moment - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

/** When the user's day begins, or with `later` 1, the next. A day need not have 24 hours. */
function midnight(day, later) {
  const moment = new Date(`${day}T12:00`);
  moment.setDate(moment.getDate() + later);
  moment.setHours(0);
  return moment.toISOString();
}

const link = (page, query, text) => html("a", { href: address(page, query) }, text);
const text = (...content) => html("td", { class: "text" }, ...content);

export const COLUMNS = {
  Lot: ({ lot, reinspects }) => text(link("./", { lot }, lot), reinspects ? html("small", {}, `re-inspects ${reinspects}`) : ""),
  Opened: ({ opened }) => html("td", {}, localTime(opened)),
  Part: ({ part, supplier }) => text(part && supplier ? link("supplier", { supplier, part }, part) : (part ?? "")),
  Supplier: ({ supplier }) => text(supplier ? link("supplier", { supplier }, supplier) : ""),
  Plan: ({ plan, inspection }) => text(plan, inspection ? html("small", {}, inspection) : ""),
  Verdict: ({ decision }) => html("td", { class: decision }, verdictText(decision)),
  Disposition: ({ disposition, changed_since: changed }) =>
    html("td", {}, FATES[disposition] ?? "none", changed ? html("small", {}, html("mark", {}, "⚠ changed since")) : ""),
  Record: ({ lot }) => html("td", {}, link("certificate", { lot }, "Open")),
};

/** Arrows move between the same links of neighbouring rows, and / goes back to the form. */
function steer(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const cell = event.target.closest("#lots td");
  const step = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
  const row = cell && step && cell.parentElement[step];
  let next = row && (row.cells[cell.cellIndex].querySelector("a") ?? row.querySelector("a"));
  if (event.key === "ArrowDown" && event.target.matches("input:not([type], [list])")) next = $("lots").querySelector("a");
  if (event.key === "/" && !event.target.matches("input, select")) next = $("form").elements[0];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

/** Ask `route` for whatever the form says. `onShown(answer, lots)` follows each page, or gets null. */
export function browse(route, columns, onShown = () => {}) {
  const form = $("form");
  let [lots, next, asked, latest] = [[], null, {}, 0];

  function show(answer) {
    const head = html("tr", {}, ...Object.keys(columns).map((name) => html("th", {}, name)));
    const rows = lots.map((lot) => html("tr", {}, ...Object.values(columns).map((cell) => cell(lot))));
    $("lots").replaceChildren(html("thead", {}, head), html("tbody", {}, ...rows));
    $("lots").hidden = lots.length === 0;
    $("more").hidden = !next;
    setText("count", !answer ? "" : lots.length ? `${next ? "The newest " : ""}${counted(lots.length, "lot")}` : "No lot matches.");
    onShown(answer, lots);
  }

  async function load(before) {
    const turn = ++latest;
    const answer = await get(address(route, { ...asked, before })).catch((error) => error);
    if (turn !== latest) return;
    const failed = answer instanceof Error;
    $("problem").hidden = !failed;
    if (failed) return setText("problem", answer.message), before || show(null);
    const known = lots.length;
    [lots, next] = [[...lots, ...answer.lots], answer.next];
    show(answer);
    if (before) $("lots").tBodies[0].rows[known]?.querySelector("a").focus();
  }

  const filled = () => Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));

  function search() {
    [lots, next, asked] = [[], null, filled()];
    if (asked.from) asked.from = midnight(asked.from, 0);
    if (asked.to) asked.to = midnight(asked.to, 1);
    latest += 1;
    if (form.checkValidity()) load(0);
    else show(null);
  }

  function fromAddress() {
    const query = new URLSearchParams(location.search);
    for (const field of form.querySelectorAll("[name]")) {
      if (field.type === "checkbox") field.checked = query.get(field.name) === "true";
      else field.value = query.get(field.name) ?? "";
    }
    search();
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    history.pushState(null, "", Object.assign(new URL(location.href), { search: new URLSearchParams(filled()) }));
    document.activeElement.select?.(); // the next scan replaces this one
    search();
  });
  $("more").addEventListener("click", () => load(next));
  addEventListener("popstate", fromAddress);
  addEventListener("keydown", steer);
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  setText("zone", `Days and times are this computer's (${zone}). A lot's warnings are on its record, and not in this list.`);
  fromAddress();
}
