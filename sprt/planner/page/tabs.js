// The views of a plan, one at a time.

import { $, html } from "./dom.js";
import { keep, kept, storageKey } from "./storage.js";

const KEY = storageKey("planner.tab");
const wanted = kept(KEY);

export function showPanel(id) {
  for (const tab of $("tabs").children) {
    const chosen = tab.dataset.panel === id;
    tab.setAttribute("aria-selected", chosen);
    tab.tabIndex = chosen ? 0 : -1;
    $(tab.getAttribute("aria-controls")).hidden = !chosen;
  }
}

/** The new panel, for the caller to fill. */
export function addPanel(id, title) {
  const tab = html("button", { type: "button", role: "tab", id: `${id}-tab`, "aria-controls": `${id}-panel`, "data-panel": id }, title);
  const panel = html("section", { id: `${id}-panel`, role: "tabpanel", "aria-labelledby": tab.id, tabindex: 0 });
  tab.onclick = () => {
    showPanel(id);
    keep(KEY, id);
  };
  const shown = $("tabs").querySelector("[aria-selected=true]")?.dataset.panel;
  $("tabs").append(tab);
  $("panels").append(panel);
  showPanel(id === wanted ? id : (shown ?? id));
  return panel;
}

$("tabs").onkeydown = (event) => {
  const tabs = [...$("tabs").children];
  const at = tabs.indexOf(event.target);
  const next = tabs.at({ ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key] ?? tabs.length);
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.click();
};
