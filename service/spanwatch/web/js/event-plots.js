// The plots of a finished event. Time runs from its trigger.

import { BASELINE, THRESHOLD, chart, chartSlot, legend, padded, seriesColour, stroke } from "./chart.js";
import { h } from "./dom.js";
import { seconds } from "./format.js";
import { directionsOf, pathChart, pathOf, peak } from "./loops.js";
import { badge } from "./marks.js";
import { nameOf } from "./part-names.js";
import { button, card, chooser, hint } from "./widgets.js";

const TIME = { label: "Time from the trigger (s)" };
const FIRST_SHOWN = 6;
const MOST_SPECTRA = 4;
const LEAD_S = 3; // of ambient vibration before the trigger
const ESTIMATE = { label: "estimate", colour: "series-0", width: 1.8 };
const LOWEST = { label: "lowest lasting", colour: "series-3", dash: [8, 3, 2, 3], width: 1.2 };
const AFTER = { label: "after", colour: "series-1", width: 2.5 };

const since = (event, iso) => seconds(iso) - seconds(event.start);
const strongest = (names, valuesOf) => [...names].sort((a, b) => peak(valuesOf(b)) - peak(valuesOf(a)));

function lineOf({ start, rate_hz, values }, event) {
  const first_s = Math.min(0, since(event, event.intensity.significant_start ?? event.start)) - LEAD_S;
  const skipped = Math.max(0, Math.round((first_s - since(event, start)) * rate_hz));
  const [y, start_s] = [values.slice(skipped), since(event, start) + skipped / rate_hz];
  return { x: y.map((_, index) => start_s + index / rate_hz), y };
}

/** What all charts against time share. */
function timed(event) {
  const { significant_start: start, significant_end: end } = event.intensity;
  return { x: TIME, sync: event.id, shade: start && end && [since(event, start), since(event, end)] };
}

/** The first few charts, and a button for the rest. */
function gallery(selector, ids, chartOf) {
  const grid = h(selector, ids.slice(0, FIRST_SHOWN).map(chartOf));
  function showRest({ target }) {
    grid.append(...ids.slice(FIRST_SHOWN).map(chartOf));
    target.parentElement.remove();
  }
  return [grid, ids.length > FIRST_SHOWN && h("div", button(`Show all ${ids.length} parts`, showRest))];
}

/** A ratio to the site file's guess can end at a healthy-looking 1.0 after a loss, so it is the last resort. */
function stiffnessScale({ stiffness_ratio: { baseline }, frequency_hz, design_frequency_hz: unit_hz }) {
  const inHz = (ratio) => unit_hz * Math.sqrt(Math.max(0, ratio));
  if (!baseline && frequency_hz) return { of: inHz, label: "Frequency (Hz)", least: 0.02 * inHz(1) };
  if (!baseline) return { of: (ratio) => ratio, label: "Ratio to site file (no baseline)", least: 0.05 };
  const of = (ratio) => 100 * (ratio / baseline - 1);
  const also = frequency_hz && { label: "Frequency (Hz)", of: (shift) => inHz(baseline * (1 + shift / 100)), back: (hz) => of((hz / unit_hz) ** 2) };
  return { of, label: "Change from baseline (%)", least: 5, also };
}

function stiffnessChart(event, { part: id, name, status, direction }, traces, loss) {
  const { after_stretch: timeWindow, stiffness_ratio, aspect, change_interval } = event.parts[id];
  const { baseline, minimum, after } = stiffness_ratio;
  // The change of a girder's part is known far better than its stiffness itself.
  const after_interval = aspect && baseline && change_interval ? change_interval.map((end) => baseline * (1 + end)) : stiffness_ratio.after_interval;
  const { of, label, least, also } = stiffnessScale(event.parts[id]);
  const shown = (value) => (value == null ? null : of(value));
  const settled = traces.settled_stiffness_ratio.values;
  const whileSettled = ({ values }) => values.map((value, index) => (settled[index] == null ? null : shown(value)));
  const line = (series, style) => ({ ...lineOf({ ...series, values: whileSettled(series) }, event), colour: "series-0", ...style });
  const levels = [...(baseline ? [{ ...BASELINE, y: 0 }, { ...THRESHOLD, y: -100 * loss }] : []), ...(minimum ? [{ ...LOWEST, y: of(minimum) }] : [])];
  function drawAfter(plot) {
    const at = (y) => [timeWindow.start, timeWindow.end].map((time) => [since(event, time), y]);
    const [low, high] = after_interval.map(shown);
    const width = Math.abs(plot.valToPos(low, "y") - plot.valToPos(high, "y"));
    stroke(plot, at((low + high) / 2), { ...AFTER, width, alpha: 0.25 });
    stroke(plot, at(shown(after)), AFTER);
  }
  const extremes = [...[...settled, ...(after_interval ?? [])].map(shown), ...levels.map(({ y }) => y)];
  return chart({
    ...timed(event),
    title: h("h3.row", name, badge(status), direction && h("span.muted.small.direction", direction)),
    description: `Stiffness of ${name} against time`,
    lines: [
      line(traces.stiffness_high, { width: 0 }),
      line(traces.stiffness_low, { width: 0 }),
      line(traces.stiffness_ratio, ESTIMATE),
    ],
    band: { between: [1, 2], colour: "series-0" },
    levels,
    keyed: false,
    draw: timeWindow && after_interval && drawAfter,
    y: { label, also, range: padded(extremes, 0.12, least) },
    height: 210,
  }).element;
}

/** A chart of one among several channels, at first `chosen`. */
function channelChart(label, names, specOf, chosen = names[0]) {
  const slot = chartSlot();
  const show = (name) => slot.show({ title: h("h3.row", label, chooser(`${label} channel`, names, name, show)), ...specOf(name) });
  if (names.length) show(names.includes(chosen) ? chosen : names[0]);
  return names.length > 0 && slot.element;
}

/** It opens on a response and its support in one direction. */
function shakingCard(event, { accelerations_m_s2: recorded, ground, responses, main_channels: [response, support] }) {
  const outputs = new Set([...Object.values(responses).flatMap(Object.keys), support && response]);
  const names = strongest(Object.keys(recorded), (name) => recorded[name].values);
  const supports = names.filter((name) => !outputs.has(name) || name === support);
  const specOf = (name) => ({
    ...timed(event),
    description: `Acceleration of ${name} against time`,
    lines: [{ ...lineOf(recorded[name], event), colour: "series-0", width: 0.8 }],
    y: { label: "m/s²" },
    height: 180,
  });
  return card(
    "Shaking",
    hint("Shaded: the significant duration, in which the ground's Arias intensity grows from 5% to 95%."),
    h(
      "div.grid",
      channelChart("Support", supports, specOf, support),
      channelChart("Response", names.filter((name) => outputs.has(name)), specOf, response),
      ground && [husidChart(event, ground), spectraChart(ground)],
    ),
  );
}

function husidChart(event, ground) {
  return chart({
    ...timed(event),
    title: "Husid curve",
    description: "The share of the ground's Arias intensity against time",
    lines: [{ ...lineOf(ground.husid, event), colour: "ink", width: 1.8 }],
    y: { label: "Share of Arias intensity", range: [-0.03, 1.03] },
    height: 200,
  }).element;
}

function spectraChart({ periods_s, spectra_m_s2: spectra }) {
  const names = strongest(Object.keys(spectra), (name) => spectra[name]).slice(0, MOST_SPECTRA);
  const line = (label, index) => ({ label, x: periods_s, y: spectra[label], colour: seriesColour(index), width: 1.6 });
  return names.length > 0 && chart({
    title: "Response spectra, 5% damping",
    description: "Pseudo-acceleration of the ground channels against period",
    lines: names.map((name, index) => ({ ...line(name, index), dash: index ? [8 - 2 * index, 2] : undefined })),
    x: { label: "Period (s)", log: true },
    y: { label: "m/s²", range: (_, __, high) => [0, high * 1.08 || 1] },
    height: 200,
  }).element;
}

function fitCard(event, responses, order) {
  const components = new Set(order.map((id) => event.parts[id].component));
  const pairs = new Map(
    [...components].flatMap((component) => {
      const own = responses[component] ?? {};
      const names = strongest(Object.keys(own), (name) => own[name].measured_m_s2.values);
      return names.map((name) => [`${nameOf(component)}: ${name}`, own[name]]);
    }),
  );
  const specOf = (name) => ({
    ...timed(event),
    description: `Measured and modelled acceleration, ${name}`,
    lines: [
      { ...lineOf(pairs.get(name).measured_m_s2, event), label: "measured", colour: "ink", width: 1.4 },
      { ...lineOf(pairs.get(name).modelled_m_s2, event), label: "modelled", colour: "series-1", width: 0.9 },
    ],
    y: { label: "m/s²" },
    height: 220,
  });
  const about = hint("Where the two agree, the model and its stiffness describe the bridge.");
  return pairs.size > 0 && card("Measured against modelled", about, channelChart("Response", [...pairs.keys()], specOf));
}

export function eventPlots(event, traces, { parts: order, findings, loss }, layout) {
  const ids = order.filter((id) => traces.parts[id]);
  const placeOf = (id) => layout.parts.find((place) => place.id === id);
  const paths = new Map(ids.map((id) => [id, pathOf(traces.parts[id], placeOf(id))]).filter(([, path]) => path));
  const directions = directionsOf([...paths.values()]);
  const yielding = ids.some((id) => placeOf(id)?.is_isolated) && "Isolators yield by design, so their estimate falls in strong shaking, and that is no finding. ";
  return [
    ids.length > 0 && card(
      "Stiffness against time",
      hint(
        "With 95% confidence intervals. The estimate is left out until the filter has converged, and where the response is too weak. ",
        yielding,
        "Drag across a chart to zoom; double-click to go back.",
      ),
      h("p.row", [ESTIMATE, LOWEST, AFTER, BASELINE, THRESHOLD].map(legend)),
      gallery("div.grid", ids, (id) => stiffnessChart(event, findings[order.indexOf(id)], traces.parts[id], loss)),
    ),
    shakingCard(event, traces),
    fitCard(event, traces.responses, order),
    paths.size > 0 && card(
      "Loops and bearing paths",
      hint("Deformation of each part. Accelerometers cannot see a permanent offset."),
      directions.length > 0 && h("p.row", directions.map(legend)),
      gallery("div.grid.squares", [...paths.keys()], (id) => pathChart(nameOf(id), paths.get(id), event.parts[id].parameters)),
    ),
  ];
}
