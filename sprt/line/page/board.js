// The board of open and recently decided lots.

import { $, html, showList } from "./dom.js";
import { OUTCOMES, SIGNS } from "./words.js";

export function showBoard(lots, current, onChoose) {
  function tile({ lot, plan, decision, n, warnings, chosen }) {
    const button = html(
      "button",
      { class: `lot ${decision}`, "aria-current": chosen },
      html("b", { class: "name" }, lot),
      html("span", { class: "outcome" }, decision === "continue" ? "" : `${SIGNS[decision]} ${OUTCOMES[decision]}`),
      html("small", {}, `${plan} · n\u00a0=\u00a0${n}${warnings?.length ? " · ⚠\u00a0warning" : ""}`),
    );
    button.addEventListener("click", () => onChoose(lot));
    return button;
  }

  const tiles = lots.map((state) => ({ ...state, chosen: state.lot === current }));
  showList($("open-lots"), tiles.filter((state) => state.decision === "continue"), tile);
  showList($("decided-lots"), tiles.filter((state) => state.decision !== "continue"), tile);
}
