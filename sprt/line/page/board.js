// The board of open and recently decided lots.

import { $, html, showList } from "./dom.js";
import { fateText } from "./fate.js";
import { OUTCOMES, SIGNS } from "./words.js";

export function showBoard(lots, current, onChoose) {
  function tile({ lot, plan, decision, n, warnings, outside, lot_size, rejected_by, part, supplier, disposition, pending, chosen }) {
    const facts = [
      part ?? plan,
      supplier,
      `n\u00a0=\u00a0${n}${lot_size ? `\u00a0of\u00a0${lot_size}` : ""}`,
      ...(rejected_by ?? []).map((name) => `✕\u00a0${name}`),
      fateText({ disposition, warnings }),
      pending > 0 && "⚠\u00a0messages wait",
      outside > 0 && "⚠\u00a0outside limits",
      warnings.some(({ code }) => code !== "outside" && code !== "pending") && "⚠\u00a0warning",
    ];
    const button = html(
      "button",
      { class: `lot ${decision}`, "aria-current": chosen },
      html("b", { class: "name" }, lot),
      html("span", { class: "outcome" }, decision === "continue" ? "" : `${SIGNS[decision]} ${OUTCOMES[decision]}`),
      html("small", {}, facts.filter(Boolean).join(" · ")),
    );
    button.addEventListener("click", () => onChoose(lot));
    return button;
  }

  const tiles = lots.map((state) => ({ ...state, chosen: state.lot === current }));
  showList($("open-lots"), tiles.filter((state) => state.decision === "continue"), tile);
  showList($("decided-lots"), tiles.filter((state) => state.decision !== "continue"), tile);
}
