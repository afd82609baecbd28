// The walk between its boundaries, as SVG.

import { svg } from "./dom.js";

const MARGIN = { left: 58, right: 16, top: 34, bottom: 44 };
const COMPACT_MARGIN = { right: 12, top: 10, bottom: 20 };
const LETTER = 7.5; // its usual width
const MOST_DOTS = 80;
const FAR = 3; // times the height of the boundaries
const MARKS = { accept: "m-7 0h14", reject: "m-5 -5l10 10m0 -10l-10 10" };

const known = (point) => point.every(Number.isFinite);
const isAlone = (point, index, points) =>
  known(point) && [points[index - 1], points[index + 1]].every((other) => !other || !known(other));

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  return high > low ? [low, high] : values.length ? [low, low + 1] : [0, 1];
}

/** The heights to show. A point far beyond the boundaries would flatten the rest, so it is left off. */
function heights(chart) {
  const of = (points) => points.filter(known).map((point) => point[1]);
  const near = [...of(chart.accept), ...of(chart.reject), ...of(chart.walk).slice(0, 1)];
  const [low, high] = extent(near);
  const reach = FAR * (high - low);
  return extent([...near, ...of(chart.walk).filter((value) => value >= low - reach && value <= high + reach)]);
}

export function ticks([low, high], most, whole) {
  const rough = Math.max((high - low) / Math.max(most, 2), whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

export function scale([low, high], from, to) {
  return (value) => Number((from + ((value - low) / (high - low)) * (to - from)).toFixed(1));
}

/** A line through `points`, broken where one is missing. A lone point shows as a dot. */
function trace(points, x, y) {
  const pen = (index) => (index > 0 && known(points[index - 1]) ? "L" : "M");
  return points
    .map((point, index) => (known(point) ? `${pen(index)}${x(point[0])} ${y(point[1])}h0` : ""))
    .join("");
}

/** Marks for a boundary that holds only at some samples, as at the end of each group. */
function marks(name, points, x, y) {
  const d = points.filter(isAlone).map((point) => `M${x(point[0])} ${y(point[1])}${MARKS[name]}`);
  return svg("path", { class: `mark ${name}`, d: d.join("") });
}

function legend(chart) {
  return ["walk", "accept", "reject"].flatMap((name, index) => {
    const x = MARGIN.left + index * 100;
    const marked = name in MARKS && chart[name].every((point, ...rest) => !known(point) || isAlone(point, ...rest));
    return [
      svg("path", marked ? { class: `mark ${name}`, d: `M${x + 22} 14${MARKS[name]}` } : { class: `line ${name}`, d: `M${x} 14h30` }),
      svg("text", { x: x + 37, y: 19 }, name),
    ];
  });
}

/** A `compact` chart has no legend and no names on its axes. */
export function drawChart(chart, width, height, compact = false) {
  const points = [...chart.walk, ...chart.accept, ...chart.reject].filter(known);
  const across = extent([0, ...points.map((point) => point[0])]);
  const [low, high] = heights(chart);
  const room = (high - low) * 0.08;
  const up = [low === 0 && chart.walk.every((point) => point[1] >= 0) ? 0 : low - room, high + room];
  const yTicks = ticks(up, (height - (compact ? 30 : 78)) / 30, points.every((point) => Number.isInteger(point[1])));
  const margin = compact ? COMPACT_MARGIN : MARGIN;
  const widest = Math.max(...yTicks.map((value) => String(value).length));
  const [left, right] = [Math.max(widest * 9 + (compact ? 12 : 32), compact ? 0 : margin.left), width - margin.right];
  const [top, bottom] = [margin.top, height - margin.bottom];
  const held = (value) => Math.min(Math.max(value, up[0]), up[1]);
  const [x, toY] = [scale(across, left, right), scale(up, bottom, top)];
  const y = (value) => toY(held(value));
  const middle = { "text-anchor": "middle" };
  const dots = chart.walk.filter(known).slice(chart.walk.length > MOST_DOTS ? -1 : 0);
  const description = `The ${chart.y_label} against ${chart.x_label}, between the two boundaries`;
  // A name that is longer than the axis takes the whole height, and is squeezed if it must be.
  const long = chart.y_label.length * LETTER;
  const level = long > bottom - top ? height / 2 : (top + bottom) / 2;
  const fit = long > height - 8 ? { textLength: height - 8, lengthAdjust: "spacingAndGlyphs" } : {};
  const names = [
    svg("text", { x: (left + right) / 2, y: height - 6, ...middle }, chart.x_label),
    svg("text", { transform: `translate(15 ${level}) rotate(-90)`, ...middle, ...fit }, chart.y_label),
  ];

  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ...yTicks.flatMap((value) => [
      svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
      svg("text", { x: left - 8, y: y(value) + 5, "text-anchor": "end" }, value),
    ]),
    ...ticks(across, (right - left) / 60, points.every((point) => Number.isInteger(point[0]))).flatMap((value) => [
      svg("path", { class: "grid", d: `M${x(value)} ${top}V${bottom}` }),
      svg("text", { x: x(value), y: bottom + (compact ? 16 : 19), ...middle }, value),
    ]),
    ...(compact ? [] : [...names, ...legend(chart)]),
    ...["accept", "reject"].map((name) => marks(name, chart[name], x, y)),
    ...["accept", "reject", "walk"].map((name) =>
      svg("path", { class: `line ${name}`, "data-line": name, d: trace(chart[name], x, y) }),
    ),
    ...dots.map(([a, b], index) =>
      held(b) === b
        ? svg("circle", { cx: x(a), cy: y(b), r: index === dots.length - 1 ? 7 : 3 })
        : svg("path", { class: "beyond", d: `M${x(a) - 8} ${y(b)}h16l-8 ${b > high ? -10 : 10}z` }),
    ),
  );
}
