// A supplier's lots in the order of their opening, as SVG.

import { scale, ticks } from "./chart.js";
import { svg } from "./dom.js";
import { address, localTime } from "./lookup.js";
import { FATES, verdictText } from "./words.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [1160, 380, 92, 1150, 44, 262];
const ROWS = { unknown: 284, fate: 312, day: 338, key: 370 };
const SHAPES = {
  accept: "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0",
  reject: "m-5 -5l10 10m0 -10l-10 10",
  continue: "m-5 4h10l-5 -9z",
  again: "m-8 -8h16v16h-16z",
};
const LETTERS = { release: "·", hold: "H", concession: "C", scrap: "S", return: "R" };
const [MIDDLE, END] = [{ "text-anchor": "middle" }, { "text-anchor": "end" }];

const mark = (name, x, y) => svg("path", { class: name, d: `M${x} ${y}${SHAPES[name]}` });

function legend() {
  const words = { accept: "accepted", reject: "rejected", continue: "undecided", again: "re-inspection", tightened: "tightened", reduced: "reduced" };
  return Object.entries(words).flatMap(([name, word], index) => {
    const x = LEFT + 10 + index * 135;
    const sign = SHAPES[name] ? svg("g", { class: "lot" }, mark(name, x, 14)) : svg("rect", { class: name, x: x - 9, y: 5, width: 18, height: 18 });
    return [sign, svg("text", { x: x + 15, y: 19 }, word)];
  });
}

/** `measure(lot)` is its height, or null, and `found(lot)` says the same in words. */
export function drawLots(lots, name, measure, found) {
  const most = lots.reduce((high, lot) => Math.max(high, measure(lot) ?? 0), 0) || 1;
  const step = (RIGHT - LEFT) / lots.length;
  const [x, y] = [scale([-0.5, lots.length - 0.5], LEFT, RIGHT), scale([0, most], BOTTOM, TOP)];
  const column = (index) => ({ x: LEFT + index * step, y: TOP - 12, width: step, height: ROWS.fate - TOP + 18 });
  const isDated = (index) => index % Math.ceil(120 / step) === 0 && x(index) < RIGHT - 35;
  const key = Object.entries(LETTERS).map(([word, letter]) => `${letter} ${FATES[word].toLowerCase()}`);

  function point(lot, index) {
    const height = measure(lot) === null ? ROWS.unknown : y(measure(lot));
    const told = [lot.lot, localTime(lot.opened), verdictText(lot.decision), found(lot), lot.inspection, FATES[lot.disposition]];
    return svg(
      "a",
      { class: "lot", href: address("certificate", { lot: lot.lot }), tabindex: -1 },
      svg("title", {}, told.filter(Boolean).join("\n")),
      svg("rect", column(index)),
      mark(lot.decision, x(index), height),
      lot.reinspects ? mark("again", x(index), height) : "",
      svg("text", { x: x(index), y: ROWS.fate, ...MIDDLE }, LETTERS[lot.disposition] ?? ""),
    );
  }

  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Each lot's ${name}. The table below has the figures.` },
    ...lots.flatMap(({ inspection }, index) =>
      ["tightened", "reduced"].includes(inspection) ? svg("rect", { class: inspection, "shape-rendering": "crispEdges", ...column(index) }) : [],
    ),
    ...ticks([0, most], 6, false).flatMap((value) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${RIGHT}` }),
      svg("text", { x: LEFT - 8, y: y(value) + 5, ...END }, value),
    ]),
    svg("text", { transform: `translate(15 ${(TOP + BOTTOM) / 2}) rotate(-90)`, ...MIDDLE }, name),
    lots.some((lot) => measure(lot) === null) ? svg("text", { x: LEFT - 8, y: ROWS.unknown + 5, ...END }, "no figure") : "",
    svg("text", { x: LEFT - 8, y: ROWS.fate, ...END }, "disposition"),
    ...lots.flatMap((lot, index) => (isDated(index) ? svg("text", { x: x(index), y: ROWS.day, ...MIDDLE }, localTime(lot.opened).slice(0, 10)) : [])),
    svg("text", { x: LEFT, y: ROWS.key }, "Lots in the order in which they were opened"),
    svg("text", { x: RIGHT, y: ROWS.key, ...END }, key.join("\u2003")),
    ...legend(),
    ...lots.map(point),
  );
}
