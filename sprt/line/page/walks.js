// The lot's chart, or a panel for each characteristic with its standing and chart.

import { drawChart } from "./chart.js";
import { $, html, showList } from "./dom.js";
import { limitsText, OUTCOMES, SIGNS } from "./words.js";

const SMALLEST = { width: 210, height: 150 }; // of a panel
const [GAP, HEAD, EDGE] = [8, 44, 6];

function panelSize(count) {
  const [width, height] = [$("walk").clientWidth - 32, $("walk").clientHeight - 18]; // less a scroll bar
  const most = Math.max(Math.floor(width / SMALLEST.width), 1);
  const columns = Math.min(most, count <= 3 ? count : Math.ceil(Math.sqrt(count)));
  const rows = Math.ceil(count / columns);
  $("chart").style.setProperty("--columns", columns);
  return {
    width: Math.floor((width + GAP) / columns) - GAP - EDGE,
    height: Math.max(Math.floor((height + GAP) / rows) - GAP, SMALLEST.height) - HEAD - EDGE,
  };
}

function standingText({ decision, n, outside }) {
  const verdict = decision === "continue" ? "" : `${SIGNS[decision]} ${OUTCOMES[decision]} · `;
  return `${verdict}n\u00a0=\u00a0${n}${outside ? ` · ⚠\u00a0${outside}\u00a0outside` : ""}`;
}

/** `turn` is the characteristic that is asked for, and `onChoose(name)` asks for another. */
export function showWalks(about, record, turn, onChoose) {
  const parts = about?.characteristics ?? [];
  const place = $("chart");
  place.classList.toggle("panels", parts.length > 0);
  if (!parts.length) {
    const item = { chart: record?.chart, width: place.clientWidth, height: place.clientHeight };
    showList(place, [item], ({ chart, width, height }) =>
      chart ? drawChart(chart, width, height) : html("p", {}, "The walk appears with the first reading."),
    );
    return;
  }

  function panel({ part, state, width, height }) {
    const button = html(
      "button",
      { class: `panel ${state.decision}`, title: [part.characteristic, state.summary].join("\n").trim() },
      html("b", { class: part.characteristic.length > 18 ? "name long" : "name" }, part.characteristic),
      html("small", {}, part.pass_fail ? "pass or fail" : limitsText(part) || (part.unit ?? "")),
      html("span", { class: "outcome" }, standingText(state)),
      state.chart ? drawChart(state.chart, width, height, true) : "",
    );
    button.style.height = `${height + HEAD + EDGE}px`;
    button.addEventListener("click", () => onChoose(part.characteristic));
    return button;
  }

  const size = panelSize(parts.length);
  const stateOf = (part) => record?.characteristics[part.characteristic] ?? { decision: "continue", n: 0 };
  showList(place, parts.map((part) => ({ part, state: stateOf(part), ...size })), panel);
  parts.forEach((part, index) => {
    const [node, asked] = [place.children[index], String(part.characteristic === turn)];
    if (asked === "true" && node.ariaCurrent !== asked) {
      place.scrollTop = Math.min(Math.max(place.scrollTop, node.offsetTop + node.offsetHeight - place.clientHeight), node.offsetTop);
    }
    node.ariaCurrent = asked;
  });
}
