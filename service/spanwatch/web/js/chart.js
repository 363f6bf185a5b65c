// Charts, drawn by uPlot in the page's own colours.

import { h, svg, watchWidth } from "./dom.js";
import { figure, timeZone } from "./format.js";

const FONT = "11px system-ui, sans-serif";
const Y_AXIS_PX = 54;

export const BASELINE = { label: "baseline", colour: "ink", dash: [6, 4] };
export const THRESHOLD = { label: "threshold", colour: "loss", dash: [2, 3], width: 1.5 };

const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const dateAxis = () => ({ label: `Date (${timeZone()})`, time: true });
export const seriesColour = (index) => `series-${index % 4}`;

/** The least and greatest of the numbers among the values, `share` of their distance further out. */
export function padded(values, share = 0.1, least = 0) {
  const known = values.filter((value) => value != null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 1];
  const room = Math.max((high - low) * share, least) || 1;
  return [low - room, high + room];
}

function beginClipped({ ctx, bbox }) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.beginPath();
  return ctx;
}

/** Draws a dot at each [x, y] point in the chart's own units. */
export function dots(plot, points, { colour, radius }) {
  const ctx = beginClipped(plot);
  for (const [x, y] of points) {
    const centre = [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
    ctx.moveTo(...centre);
    ctx.arc(...centre, radius * uPlot.pxRatio, 0, 2 * Math.PI);
  }
  ctx.fillStyle = colourOf(colour);
  ctx.fill();
  ctx.restore();
}

/** Strokes a path through [x, y] points in the chart's own units. A null lifts the pen. */
export function stroke(plot, points, { colour, width = 1, dash = [], alpha = 1 }) {
  const ctx = beginClipped(plot);
  let isDown = false;
  for (const [x, y] of points) {
    const isKnown = x != null && y != null;
    if (isKnown) ctx[isDown ? "lineTo" : "moveTo"](plot.valToPos(x, "x", true), plot.valToPos(y, "y", true));
    isDown = isKnown;
  }
  Object.assign(ctx, { strokeStyle: colourOf(colour), lineWidth: width * uPlot.pxRatio, globalAlpha: alpha });
  ctx.setLineDash(dash.map((length) => length * uPlot.pxRatio));
  ctx.stroke();
  ctx.restore();
}

function shadeSpan(plot, span) {
  const { ctx, bbox } = plot;
  const inside = (x) => Math.min(bbox.left + bbox.width, Math.max(bbox.left, plot.valToPos(x, "x", true)));
  const [left, right] = span.map(inside);
  ctx.save();
  ctx.fillStyle = colourOf("shade");
  ctx.fillRect(left, bbox.top, right - left, bbox.height);
  ctx.restore();
}

export function legend({ label, colour, dash, width = 1 }) {
  const line = { x2: 18, y1: 5, y2: 5, stroke: `var(--${colour})`, "stroke-width": Math.max(2, width) };
  return h("span.legend", svg("svg", svg("line", { ...line, "stroke-dasharray": dash?.join(" ") })), label);
}

// uPlot's own dates are month first, with a 12-hour clock. Each row is a step between ticks in seconds, its format,
// and what to add at a new year, month and day.
const DATES = [
  [365 * 86400, "{YYYY}", null, null, null],
  [28 * 86400, "{MMM}", "\n{YYYY}", null, null],
  [86400, "{D} {MMM}", "\n{YYYY}", null, null],
  [60, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}"],
  [0.001, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}"],
].map((row) => [...row, null, null, null, 1]);

/** uPlot's own ticks on a logarithmic axis count from its lower end, which need not be a round figure. */
function onesAndThrees(_, __, low, high) {
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); Number.isFinite(power) && 10 ** power <= high; power++) ticks.push(10 ** power, 3 * 10 ** power);
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function axis({ label, time, log, steps }, size) {
  const everyTick = log && { filter: (_, ticks) => ticks };
  const faint = { stroke: () => colourOf("line"), width: 1, ...everyTick };
  const common = { stroke: () => colourOf("muted"), font: FONT, grid: faint, ticks: { show: false }, gap: 5, size };
  const values = (_, ticks) => ticks.map((tick) => (tick == null ? "" : figure(tick, "", 1, 4)));
  return { ...common, label, labelFont: FONT, labelSize: 16, values: time ? DATES : values, ...(steps && { incrs: steps }), ...(log && { splits: onesAndThrees }), ...everyTick };
}

/** At the right, in another unit: `of(y)` converts to it, and `back` from it. */
function secondAxis({ label, of, back }) {
  function splits(_, __, low, high) {
    const [first, last] = [of(low), of(high)];
    const power = 10 ** Math.floor(Math.log10((last - first) / 5));
    const step = [1, 2, 5, 10].map((times) => times * power).find((each) => (last - first) / each <= 6);
    return Array.from({ length: 7 }, (_, index) => (Math.ceil(first / step) + index) * step).filter((tick) => tick <= last).map(back);
  }
  const values = (_, ticks) => ticks.map((tick) => figure(of(tick), "", 1, 4));
  return { ...axis({ label }, Y_AXIS_PX - 18), scale: "y", side: 1, grid: { show: false }, splits, values };
}

function readOut(plot, lines, element) {
  const { idx, idxs, left } = plot.cursor;
  const values = lines.map((line, index) => line.label && `${line.label} ${figure(plot.data[index + 1][idxs[index + 1]])}`);
  const isPointing = idx != null && left >= 0 && lines.some((line) => line.label);
  element.textContent = isPointing ? `at ${figure(plot.data[0][idx], "", 1, 4)}: ${values.filter(Boolean).join(", ")}` : "";
}

function options({ lines, levels = [], x = {}, y = {}, shade, band, sync, fixed, draw }, readout) {
  const drawLevels = (plot) => {
    const { min, max } = plot.scales.x;
    for (const level of levels) stroke(plot, [[min, level.y], [max, level.y]], level);
  };
  const style = ({ colour, width = 1, dash }) => ({ stroke: () => colourOf(colour), width, dash, points: { show: false } });
  return {
    legend: { show: false },
    padding: [8, x.time ? 24 : 12, 0, 0],
    tzDate: (time_s) => uPlot.tzDate(new Date(time_s * 1000), timeZone() === "UTC" ? "Etc/UTC" : timeZone()),
    cursor: { show: !fixed, y: false, points: { show: false }, sync: sync && { key: sync } },
    scales: {
      x: { time: Boolean(x.time), distr: x.log ? 3 : 1, range: x.range ?? ((_, low, high) => [low, high]) },
      y: { range: y.range ?? ((_, low, high) => padded([low, high])) },
    },
    axes: [
      { ...axis(x, x.time ? 36 : 22), space: x.time ? 54 : 40 },
      { ...axis(y, Y_AXIS_PX - 8), space: 26 },
      ...(y.also ? [secondAxis(y.also)] : []),
    ],
    series: [{}, ...lines.map(style)],
    bands: band ? [{ series: band.between, fill: () => `${colourOf(band.colour)}33` }] : [],
    hooks: {
      drawClear: shade ? [(plot) => shadeSpan(plot, shade)] : [],
      draw: [drawLevels, ...(draw ? [draw] : [])],
      setCursor: [(plot) => readOut(plot, lines, readout)],
    },
  };
}

const dataOf = (lines) => uPlot.join(lines.map(({ x, y }) => [x, y]));

/**
 * `lines` have x, y, colour and perhaps label, width and dash; `levels` are horizontal lines with y in place of data.
 * `x` and `y` describe the axes, and `y.also` a second unit.
 * `shade` is a span of x, `band` fills between two lines, and charts with one `sync`
 * zoom together. `draw(plot)` adds what lines cannot show. `keyed: false` leaves out the legend. With no height it is square.
 */
export function chart(spec) {
  const { title, description, lines, levels = [], keyed = true } = spec;
  const [holder, readout] = [h("div.plot", { role: "group", "aria-label": description }), h("span.readout")];
  const legends = keyed && [...lines, ...levels].filter(({ label }) => label).map(legend);
  const key = legends.length > 0 && h("span.legends", legends);
  const element = h("figure.chart", h("figcaption", title instanceof Node ? title : h("h3", title), key), holder);
  const theme = matchMedia("(prefers-color-scheme: dark)");
  let [plot, data] = [null, dataOf(lines)];
  if (spec.height) holder.style.height = `${spec.height}px`;
  watchWidth(holder, (width) => {
    const size = { width, height: spec.height ?? width - Y_AXIS_PX + 26 };
    if (plot) return plot.setSize(size);
    plot = new uPlot({ ...options(spec, readout), ...size }, data, holder);
    plot.over.append(readout);
    theme.onchange = () => plot.redraw(false);
  });
  return {
    element,
    update(changed) {
      data = dataOf(changed);
      plot?.setData(data);
    },
    destroy: () => plot?.destroy(),
  };
}

/** Charts that are replaced together. `add(spec)` gives the new one's element. */
export function chartGroup() {
  const present = [];
  return {
    add(spec) {
      present.push(chart(spec));
      return present.at(-1).element;
    },
    clear: () => present.splice(0).forEach((each) => each.destroy()),
  };
}

/** A place for one chart at a time. */
export function chartSlot() {
  const element = h("div");
  let present = null;
  function show(spec) {
    const hadFocus = element.contains(document.activeElement);
    present?.destroy();
    present = spec && chart(spec);
    element.replaceChildren(...(present ? [present.element] : []));
    if (hadFocus) element.querySelector("select")?.focus();
    return present;
  }
  return { element, show };
}
