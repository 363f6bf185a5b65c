// What ambient vibration showed of each part after an earthquake. Healing is nearly linear in the logarithm of time.

import { conditionChart, conditionKey, hasChange } from "./ambient-charts.js";
import { get, sitePath } from "./api.js";
import { chartGroup, stroke } from "./chart.js";
import { fill, h, region } from "./dom.js";
import { seconds } from "./format.js";
import { card, hint, notice } from "./widgets.js";

const SPANS_S = [0, 3 * 3600, 2 * 86400, 30 * 86400]; // each is thinned by itself, so that the first hours keep their windows
const POINTS = 60;
const MOST_PARTS = 6;
const LEAST_MIN = 0.5;
const AT_ITS_END = { label: "as the shaking ended", colour: "series-1", width: 1.5 };
const LATER = { label: "later earthquake", colour: "shaking", dash: [3, 3] };

async function fetchAfter(event) {
  const [path, end_s] = [sitePath(event.site), seconds(event.end)];
  const span = (first_s, last_s) => `start=${end_s + first_s}&end=${end_s + last_s}`;
  const pieces = SPANS_S.slice(1).map((last_s, index) => get(`${path}/ambient/series?${span(SPANS_S[index], last_s)}&points=${POINTS}`));
  const [history, ...series] = await Promise.all([get(`${path}/history?${span(1, SPANS_S.at(-1))}`), ...pieces]);
  const later = Object.values(history.parts).flat().filter(({ event_id }) => event_id !== event.id);
  return { later: [...new Set(later.map(({ time }) => time))], pointsOf: (id) => series.flatMap(({ parts }) => parts[id] ?? []).filter(hasChange) };
}

/** `update(event, summary, site)` asks again once there is a new window. The page does not wait for the answer. */
export function recoveryCurves() {
  const [element, charts] = [region(), chartGroup()];
  let asked = null;

  function show(event, { findings, loss }, { later, pointsOf }) {
    const minutes = (time) => Math.max(LEAST_MIN, (seconds(time) - seconds(event.end)) / 60);
    const measured = findings.map((finding) => ({ ...finding, points: pointsOf(finding.part) })).filter(({ points }) => points.length);
    const draw = (plot) => later.forEach((time) => stroke(plot, ["min", "max"].map((end) => [minutes(time), plot.scales.y[end]]), LATER));
    const curve = ({ name, change, points }) =>
      conditionChart(points, loss, {
        title: name,
        description: `Stiffness of ${name} after the earthquake`,
        xOf: (point) => minutes(point.time),
        x: { label: "Minutes after the shaking", log: true },
        levels: change == null ? [] : [{ ...AT_ITS_END, y: 100 * change }],
        draw,
      });
    const shown = measured.slice(0, MOST_PARTS);
    charts.clear();
    fill(element, shown.length > 0 && card(
      "Recovery afterwards",
      conditionKey(shown.flatMap(({ points }) => points), AT_ITS_END, ...(later.length ? [LATER] : [])),
      h("div.grid", shown.map((finding) => charts.add(curve(finding)))),
      hint("From ambient vibration, for 30 days. ", h("a", { href: `${sitePath(event.site)}/ambient` }, "Every part, up to now.")),
    ));
  }

  async function update(event, summary, site) {
    const version = `${site.last_window_end} ${event.revision}`;
    if (event.status === "open" || !event.end || !site.last_window_end || version === asked) return;
    asked = version;
    try {
      show(event, summary, await fetchAfter(event));
    } catch (error) {
      asked = null;
      fill(element, notice("warning", "No recovery curve.", error.message));
    }
  }
  return { element, update };
}
