// The walk between its boundaries, as SVG.

import { svg } from "./dom.js";

const MARGIN = { left: 58, right: 16, top: 34, bottom: 44 };
const MOST_DOTS = 80;

const known = (point) => point.every(Number.isFinite);

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b), 0);
  const high = values.reduce((a, b) => Math.max(a, b), 0);
  return [low, high > low ? high : low + 1];
}

function ticks([low, high], most, whole) {
  const rough = Math.max((high - low) / Math.max(most, 2), whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

function scale([low, high], from, to) {
  return (value) => Number((from + ((value - low) / (high - low)) * (to - from)).toFixed(1));
}

/** A line through `points`, broken where one is missing. A lone point shows as a dot. */
function trace(points, x, y) {
  const pen = (index) => (index > 0 && known(points[index - 1]) ? "L" : "M");
  return points
    .map((point, index) => (known(point) ? `${pen(index)}${x(point[0])} ${y(point[1])}h0` : ""))
    .join("");
}

function legend() {
  return ["walk", "accept", "reject"].flatMap((name, index) => {
    const x = MARGIN.left + index * 100;
    return [
      svg("path", { class: `line ${name}`, d: `M${x} 14h30` }),
      svg("text", { x: x + 37, y: 19 }, name),
    ];
  });
}

export function drawChart(chart, width, height) {
  const points = [...chart.walk, ...chart.accept, ...chart.reject].filter(known);
  const across = extent(points.map((point) => point[0]));
  const [low, high] = extent(points.map((point) => point[1]));
  const room = (high - low) * 0.08;
  const up = [low < 0 ? low - room : 0, high + room];
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  const whole = (axis) => points.every((point) => Number.isInteger(point[axis]));
  const middle = { "text-anchor": "middle" };
  const dots = chart.walk.filter(known).slice(chart.walk.length > MOST_DOTS ? -1 : 0);
  const description = `The ${chart.y_label} against ${chart.x_label}, between the two boundaries`;

  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ...ticks(up, (bottom - top) / 30, whole(1)).flatMap((value) => [
      svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
      svg("text", { x: left - 8, y: y(value) + 5, "text-anchor": "end" }, value),
    ]),
    ...ticks(across, (right - left) / 60, whole(0)).flatMap((value) => [
      svg("path", { class: "grid", d: `M${x(value)} ${top}V${bottom}` }),
      svg("text", { x: x(value), y: bottom + 19, ...middle }, value),
    ]),
    svg("text", { x: (left + right) / 2, y: height - 6, ...middle }, chart.x_label),
    svg("text", { transform: `translate(15 ${(top + bottom) / 2}) rotate(-90)`, ...middle }, chart.y_label),
    ...legend(),
    ...["accept", "reject", "walk"].map((name) =>
      svg("path", { class: `line ${name}`, "data-line": name, d: trace(chart[name], x, y) }),
    ),
    ...dots.map(([a, b], index) =>
      svg("circle", { cx: x(a), cy: y(b), r: index === dots.length - 1 ? 7 : 3 }),
    ),
  );
}
