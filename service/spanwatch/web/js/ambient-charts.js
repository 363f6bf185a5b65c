// Charts of what windows of ambient vibration measured: a mode's frequency, and a part's condition.

import { BASELINE, THRESHOLD, dateAxis, dots, legend, padded, stroke } from "./chart.js";
import { h } from "./dom.js";
import { seconds } from "./format.js";
import { kindOf, mark } from "./marks.js";

const HEIGHT = 200;
const FEW = 60; // points, which have room for larger marks
const VERDICTS = ["loss", "unknown", "recovered", "unchanged"];
const MEASURED = { label: "measured", colour: "series-0", width: 4 };
const EXPECTED = { label: "expected if undamaged", colour: "series-1", width: 1.5 };
const FREQUENCY = "Frequency (Hz)";

/** Each of `marks` has x, y, colour and perhaps an interval of y. `curve` is drawn over them. */
function scatter({ marks, curve = [], levels = [], x, y, draw, ...rest }) {
  const xs = [...marks.map((each) => each.x), ...curve.map(([at]) => at)];
  const ends = x.log ? padded(xs.map(Math.log10), 0.04, 0.1).map((power) => 10 ** power) : padded(xs, 0.03, x.time ? 300 : 0.5);
  const ys = [...marks.flatMap((each) => [each.y, ...(each.interval ?? [])]), ...curve.map(([, level]) => level), ...levels.map((level) => level.y)];
  const size = marks.length > FEW ? 1.6 : 3;
  function drawAll(plot) {
    for (const colour of new Set(marks.map((each) => each.colour))) {
      const own = marks.filter((each) => each.colour === colour);
      const bars = own.flatMap((each) => (each.interval ? [...each.interval.map((level) => [each.x, level]), []] : []));
      stroke(plot, bars, { colour, width: 1.5 * size, alpha: 0.25 });
      dots(plot, own.map((each) => [each.x, each.y]), { colour, radius: size });
    }
    stroke(plot, curve, EXPECTED);
    draw?.(plot);
  }
  const lines = [{ x: ends, y: [null, null], colour: "ink" }];
  return { ...rest, lines, levels, keyed: false, x, y: { label: y, range: padded(ys, 0.08, 0.002) }, height: HEIGHT, draw: drawAll };
}

const frequencyAt = (x, point) => ({ x, y: point.frequency_hz, interval: point.frequency_interval_hz, colour: MEASURED.colour });

export const modeKey = () => h("p.row.key", [MEASURED, EXPECTED].map(legend), h("span.muted", "Bars are 95% confidence intervals."));

export function modeInTime(name, points) {
  const marks = points.map((point) => frequencyAt(seconds(point.time), point));
  const curve = points.map((point) => [seconds(point.time), point.expected_hz]);
  return scatter({ title: "Against time", description: `${name} against time`, marks, curve, x: dateAxis(), y: FREQUENCY });
}

/** Null where no window had a temperature. */
export function modeInTemperature(name, points, curve) {
  const marks = points.filter((point) => point.temperature_c != null).map((point) => frequencyAt(point.temperature_c, point));
  const x = { label: "Temperature (°C)" };
  return marks.length ? scatter({ title: "Against temperature", description: `${name} against temperature`, marks, curve, x, y: FREQUENCY }) : null;
}

export const hasChange = (point) => point.change != null;

export function conditionKey(points, ...lines) {
  const verdicts = VERDICTS.filter((verdict) => points.some((point) => point.verdict === verdict));
  const lead = h("span.muted", "With its 95% confidence interval:");
  return h("p.row.key", lead, verdicts.map((verdict) => mark(verdict, verdict)), [BASELINE, THRESHOLD, ...lines].map(legend));
}

/** A part's change from its baseline, in percent. */
export function conditionChart(points, loss, { xOf = (point) => seconds(point.time), x = dateAxis(), levels = [], ...rest }) {
  const marks = points.map((point) => ({
    x: xOf(point),
    y: 100 * point.change,
    interval: point.change_interval?.map((share) => 100 * share),
    colour: kindOf(point.verdict),
  }));
  const all = [{ ...BASELINE, y: 0 }, { ...THRESHOLD, y: -100 * loss }, ...levels];
  return scatter({ ...rest, marks, levels: all, x, y: "Change in stiffness (%)" });
}
