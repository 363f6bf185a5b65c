// What moves on a site's page: its traces, its trigger level, and stiffness while it shakes.

import { THRESHOLD, chart, chartSlot, padded, seriesColour } from "./chart.js";
import { h, patch, region, svg } from "./dom.js";
import { change, duration, figure, seconds, share } from "./format.js";
import { nameOf } from "./part-names.js";
import { follow, on } from "./stream.js";
import { chooser, hint, notice } from "./widgets.js";

const WINDOW_S = 30;
const STOPPED_S = 4;
const AXES = ["x", "y", "z"];
const DECADES = [-5, 3]; // of the trigger level over its threshold
const DASHES = [[], [6, 3], [2, 3]];
const MOST_KEYED = 12; // more lines than this cannot be told apart, so the lowest are named instead
const LOWEST_NAMED = 3;

function centred(values) {
  const known = values.filter((value) => value != null);
  const offset = known.reduce((sum, value) => sum + value, 0) / known.length;
  return values.map((value) => (value == null ? null : value - offset));
}

function nodeTrace(label, ids, changed) {
  const trace = { id: ids[0], end_s: null, axes: [] };
  function choose(id) {
    Object.assign(trace, { id, end_s: null });
    changed();
  }
  const symmetric = (_, low, high) => padded([low, high, -low, -high], 0.05, 1e-3);
  const { element, update } = chart({
    title: h("h3.row", label, chooser(`${label} node`, ids, trace.id, choose)),
    description: `The last ${WINDOW_S} seconds of acceleration on a ${label.toLowerCase()} node`,
    lines: AXES.map((axis, index) => ({ label: axis, colour: seriesColour(index), x: [-WINDOW_S, 0], y: [null, null] })),
    x: { range: [-WINDOW_S, 0], steps: [5, 10] },
    y: { label: "m/s²", range: symmetric },
    height: 130,
    fixed: true,
  });
  trace.add = ({ start, rate_hz, nodes }) => {
    if (!nodes[trace.id]) return;
    const followsOn = Math.abs(seconds(start) - trace.end_s) < 0.5 / rate_hz;
    const joined = (axis, index) => (followsOn ? trace.axes[index] : []).concat(nodes[trace.id][axis]);
    trace.axes = AXES.map((axis, index) => joined(axis, index).slice(-WINDOW_S * rate_hz));
    trace.end_s = seconds(start) + nodes[trace.id].x.length / rate_hz;
    const x = trace.axes[0].map((_, index, all) => (index + 1 - all.length) / rate_hz);
    update(trace.axes.map((values) => ({ x, y: centred(values) })));
  };
  return Object.assign(trace, { element });
}

function triggerMeter({ trigger_level_m_s: level, trigger_threshold_m_s: threshold }) {
  const at = (decades) => `${Math.min(100, Math.max(1, (100 * (decades - DECADES[0])) / (DECADES[1] - DECADES[0])))}%`;
  const times = level / threshold;
  const relation = times >= 1 ? `${figure(times, "", 1, 2)} times` : times < 0.01 ? "under 1% of" : `${share(times)} of`;
  const words = level == null ? "not known" : `${relation} the threshold`;
  return h(
    "div",
    { class: times >= 1 ? "shaking" : "unchanged" },
    h("p.row.apart", h("strong.small", `Trigger level: ${words}`), h("span.muted.small", `${figure(level)} against ${figure(threshold, "m/s")}`)),
    svg(
      "svg.meter",
      { "aria-hidden": "true" },
      svg("rect.track", { width: "100%", y: 4, height: 8, rx: 4 }),
      level != null && svg("rect.value", { width: at(Math.log10(times)), y: 4, height: 8, rx: 4 }),
      svg("line.threshold", { x1: at(0), x2: at(0), y2: 16 }),
    ),
  );
}

/** Follows the site's stream, with the samples of one ground node and one on the structure. */
export function liveCard(site, nodes) {
  const idsOf = (isGround) => nodes.filter(({ role }) => (role === "ground") === isGround).map(({ id }) => id);
  const height = (id) => site.layout.nodes_m[id][2];
  const groups = [["Ground", idsOf(true)], ["Structure", idsOf(false).sort((a, b) => height(b) - height(a))]];
  const listen = () => follow(site.id, traces.map(({ id }) => id));
  const traces = groups.filter(([, ids]) => ids.length).map(([label, ids]) => nodeTrace(label, ids, listen));
  const [status, meter] = [region(), region()];
  const heading = h("div.row.apart", h("h2", "Live"), hint(`Acceleration in the last ${WINDOW_S} s`));
  const element = h("section.card", heading, status, h("div.grid", traces.map((trace) => trace.element)), meter);
  const latest = { time: null, at: Date.now() };
  on("samples", (samples) => traces.forEach((trace) => trace.add(samples)));
  on("site", (live) => {
    if (live.time !== latest.time) Object.assign(latest, { time: live.time, at: Date.now() });
    const still_s = (Date.now() - latest.at) / 1000;
    const hasStopped = still_s > STOPPED_S || !live.time;
    element.classList.toggle("stopped", hasStopped);
    const why = live.time
      ? notice("warning", `No new samples for at least ${duration(still_s)}.`, "These traces are old. See the nodes.")
      : notice("info", "No samples yet.", `Nodes publish to spanwatch/v1/${site.id}/<node>/samples on the broker.`);
    patch(status, hasStopped && why);
    patch(meter, triggerMeter(live));
  });
  listen();
  return element;
}

function lowestNow(lines) {
  const known = lines.filter(({ y }) => y.at(-1) != null).sort((a, b) => a.y.at(-1) - b.y.at(-1));
  return known.length > 0 && hint(`Lowest now: ${known.slice(0, LOWEST_NAMED).map(({ id, y }) => `${nameOf(id)} ${change(y.at(-1) / 100)}`).join(", ")}`);
}

/** Each part's running estimate, from when this page first saw the event. Hidden between earthquakes. */
export function runningCard(loss) {
  const slot = chartSlot();
  const lowest = region();
  const element = h("section.card", { hidden: true }, slot.element, lowest);
  let shown = null;
  function begin(event) {
    const ids = Object.keys(event.parts);
    const style = (label, index) => (ids.length > MOST_KEYED ? { colour: "series-0" } : { label, colour: seriesColour(index), dash: DASHES[Math.floor(index / 4)], width: 2 });
    const lines = ids.map((id, index) => ({ id, x: [], y: [], ...style(nameOf(id), index) }));
    const reference = ids.every((id) => event.parts[id].stiffness_ratio.baseline) ? "baseline" : "baseline or site file";
    const { update } = slot.show({
      title: h("h2", "Stiffness, as it is estimated"),
      description: "Each part's running stiffness against its baseline",
      lines,
      levels: [{ ...THRESHOLD, y: -100 * loss }],
      x: { label: "Time from the trigger (s)", range: (_, __, high) => [0, Math.max(20, high)] },
      y: { label: `Change from ${reference} (%)`, range: (_, low, high) => padded([low, high, 0, -100 * loss], 0.15) },
      height: 200,
    });
    return { id: event.id, lines, update };
  }
  on("site", ({ event, time }) => {
    element.hidden = !event;
    if (!event) return;
    if (shown?.id !== event.id) shown = begin(event);
    const time_s = seconds(time) - seconds(event.start);
    if (!(time_s > (shown.lines[0].x.at(-1) ?? -Infinity))) return;
    for (const line of shown.lines) {
      const { after, baseline } = event.parts[line.id].stiffness_ratio;
      line.x.push(time_s);
      line.y.push(after == null ? null : 100 * (after / (baseline ?? 1) - 1));
    }
    shown.update(shown.lines);
    patch(lowest, shown.lines.length > MOST_KEYED && lowestNow(shown.lines));
  });
  return element;
}
