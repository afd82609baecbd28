// The planner's charts, drawn from the library's numbers.

import { scale, ticks } from "./chart.js";
import { html, svg } from "./dom.js";

const [WIDTH, HEIGHT, TOP, BOTTOM, RIGHT] = [390, 270, 10, 226, 372];
const DIGITS = new Intl.NumberFormat("en", { maximumFractionDigits: 12 }); // slow to make
const known = (point) => point.every(Number.isFinite);
let clips = 0;

function written(value, { percent }, digits = 10) {
  const shown = Number((percent ? value * 100 : value).toPrecision(digits));
  const far = shown && (Math.abs(shown) >= 1e9 || Math.abs(shown) < 1e-5);
  return (far ? shown.toExponential() : DIGITS.format(shown)) + (percent ? "%" : "");
}

function extent(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return high > low ? [low, high] : values.length ? [low, low + 1] : [0, 1];
}

/** The stretches of `points` that have no gap. */
function runs(points) {
  const found = [[]];
  for (const point of points) known(point) ? found.at(-1).push(point) : found.push([]);
  return found.filter((run) => run.length);
}

/** Axes round what `draw(path, toX, toY)` returns. Each axis has a `label`, a `range`, and may be `percent` or `whole`. */
function frame(title, x, y, draw, legend) {
  const yTicks = ticks(y.range, 6, y.whole);
  const left = 30 + 8 * Math.max(...yTicks.map((value) => written(value, y).length));
  const widest = Math.max(...ticks(x.range, 7, x.whole).map((value) => written(value, x).length));
  const right = Math.min(RIGHT, WIDTH - 4.5 * widest); // room for half of a tick at the very end
  const [toX, toY] = [scale(x.range, left, right), scale(y.range, BOTTOM, TOP)];
  const near = (pixel) => Math.round(100 * Math.max(-1e5, Math.min(pixel, 1e5))) / 100;
  const path = (points) => points.map(([a, b], index) => `${index ? "L" : "M"}${near(toX(a))} ${near(toY(b))}`).join("");
  const [clip, middle] = [`clip-${clips++}`, { "text-anchor": "middle" }];
  const squeezed = y.label.length > 30 ? { textLength: BOTTOM, lengthAdjust: "spacingAndGlyphs" } : {};
  const picture = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}: ${y.label} against ${x.label}` },
    svg("clipPath", { id: clip }, svg("rect", { x: left - 5, y: TOP - 5, width: right - left + 10, height: BOTTOM - TOP + 10 })),
    ...yTicks.flatMap((value) => [
      svg("path", { class: "grid", d: `M${left} ${toY(value)}H${right}` }),
      svg("text", { x: left - 7, y: toY(value) + 4, "text-anchor": "end" }, written(value, y)),
    ]),
    ...ticks(x.range, Math.min(8, (right - left) / (8 * widest + 14)), x.whole).flatMap((value) => [
      svg("path", { class: "grid", d: `M${toX(value)} ${TOP}V${BOTTOM}` }),
      svg("text", { x: toX(value), y: BOTTOM + 17, ...middle }, written(value, x)),
    ]),
    svg("text", { x: (left + right) / 2, y: HEIGHT - 7, ...middle }, x.label),
    svg("text", { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)`, ...middle, ...squeezed }, y.label),
    svg("g", { "clip-path": `url(#${clip})` }, ...draw(path, toX, toY)),
  );
  const key = ([look, name]) => html("li", {}, svg("svg", { viewBox: "0 0 26 8", "aria-hidden": true }, svg("path", { class: `curve ${look}`, d: "M0 4h26" })), name);
  return html("figure", {}, html("figcaption", {}, title), picture, html("ul", { class: "legend" }, ...legend.map(key)));
}

/** `series` are `{name, points, kind}`, and `marks` are points to stress. Pointing at the chart reads off the first series. */
export function lineChart({ title, x, y, series, marks = [] }) {
  const all = [...series.flatMap(({ points }) => points), ...marks].filter(known);
  const look = ({ kind }, index) => kind ?? `series-${index % 6}`;
  const [low, high] = extent([0, ...all.map((point) => point[1])]);
  const said = ([a, b]) => `At ${written(a, x, 4)}: ${written(b, y, 3)}`;
  let addProbes; // they are most of a chart's nodes, so they wait for a pointer
  const draw = (path, toX, toY) => {
    const dot = (point, kind, r) => svg("circle", { class: kind, cx: toX(point[0]), cy: toY(point[1]), r }, svg("title", {}, said(point)));
    const probes = svg("g", {});
    addProbes = () => probes.append(...(series[0]?.points ?? []).filter(known).map((point) => dot(point, "probe", 6)));
    return [
      ...series.map((each, index) => svg("path", { class: `curve ${look(each, index)}`, d: runs(each.points).map(path).join("") })),
      ...marks.filter(known).map((point) => dot(point, "stressed", 4)),
      probes,
    ];
  };
  const legend = series.length > 1 ? series.map((each, index) => [look(each, index), each.name]) : [];
  const up = [low, y.percent && high > 0.9 ? Math.max(high, 1) : high * 1.06];
  const figure = frame(title, { range: extent(all.map((point) => point[0])), ...x }, { range: up, ...y }, draw, legend);
  figure.addEventListener("pointerenter", addProbes, { once: true });
  return figure;
}

/** A boundary that has two limits is two lines, with a point between them that is nowhere. */
function halves(points) {
  const cut = points.findIndex(([across]) => across === null);
  return cut < 0 ? [points] : [points.slice(0, cut), points.slice(cut + 1)];
}

/** Whether lots are accepted above the rejection line, as seen where that line ends. */
function acceptsAbove(accept, reject) {
  const [ours, theirs] = [accept.filter(known), reject.filter(known)];
  if (!ours.length || !theirs.length) return false;
  const place = (Math.max(ours[0][0], theirs[0][0]) + Math.min(ours.at(-1)[0], theirs.at(-1)[0])) / 2;
  const near = (points) => points.reduce((a, b) => (Math.abs(b[0] - place) < Math.abs(a[0] - place) ? b : a))[1];
  return near(ours) > near(theirs);
}

/** The library's `page_chart`, with each verdict's side shaded. Against time, its lines are upright. */
export function decisionChart({ accept, reject, x_label, y_label }, clocked) {
  const all = [...accept, ...reject].filter(known);
  const whole = (place) => all.every((point) => Number.isInteger(point[place]));
  const isCount = whole(0) && whole(1) && !clocked;
  const heights = all.map((point) => point[1]);
  const [low, high] = extent(whole(1) ? [0, ...heights] : heights);
  const [bottom, top] = [low - 0.1 * (high - low), high + (clocked ? 0.01 : 0.15) * (high - low)];
  const stepped = (run) => (isCount ? run.flatMap((point, index) => [[point[0], run[Math.max(index - 1, 0)][1]], point]) : run);
  const [inner, outer] = [halves(accept), halves(reject)];
  const up = acceptsAbove(accept, reject);
  const middle = ([across]) => extent(inner.flat().filter((point) => known(point) && point[0] === across).map((point) => point[1])).reduce((a, b) => a + b) / 2;
  const lines =
    inner.length > 1
      ? [...inner.map((points) => ["accept", points, middle]), ["reject", outer[0], () => bottom], ["reject", outer[1], () => top]]
      : [["accept", accept, () => (up ? top : bottom)], ["reject", reject, () => (up ? bottom : top)]];
  const draw = (path) =>
    lines.flatMap(([side, points, edge]) =>
      runs(points).flatMap((run) => {
        const far = (point) => (clocked ? [across[side === "accept" ? 1 : 0], point[1]] : [point[0], edge(point)]);
        const zone = path([...stepped(run), ...run.map(far).reverse()]);
        const [shade, line] = run.length > 1 ? ["zone", "curve"] : ["bars", "dots"];
        return [svg("path", { class: `${shade} ${side}`, d: zone }), svg("path", { class: `${line} ${side}`, d: `${path(stepped(run))}h0` })];
      }),
    );
  const across = extent([0, ...all.map((point) => point[0] * (clocked ? 1.1 : 1.01))]);
  const legend = [["accept", "accept"], ["reject", "reject"], ["none", "unshaded: go on"]];
  return frame("Decision chart", { label: x_label, range: across, whole: whole(0) }, { label: y_label, range: [bottom, top], whole: whole(1) }, draw, legend);
}
