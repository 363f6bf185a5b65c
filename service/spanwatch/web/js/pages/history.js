// Each part's stiffness over all events. Softening that recovers follows the shaking's strength; damage is a step in time.

import { eventPath, get, mayChange, sitePath } from "../api.js";
import { BASELINE, THRESHOLD, chart, legend, padded, stroke } from "../chart.js";
import { fill, h, patch, region } from "../dom.js";
import { eventTable } from "../event-table.js";
import { G_M_S2, count, inG, ratio, seconds, utc } from "../format.js";
import { acceptBaseline } from "../forms.js";
import { icon, kindOf, mark, wordFor } from "../marks.js";
import { keepFresh } from "../refresh.js";
import { button, card, empty, hint, setTitle, siteHeading, table } from "../widgets.js";

const PAGE = 500;
const LISTED = 50;
const DURING = { label: "during the shaking", colour: "series-1", width: 2.5 };

async function wholeHistory(path) {
  const parts = {};
  let before = "";
  do {
    const page = await get(`${path}/history?limit=${PAGE}${before}`);
    for (const [id, points] of Object.entries(page.parts)) parts[id] = [...points.reverse(), ...(parts[id] ?? [])];
    before = page.next && `&before=${encodeURIComponent(page.next)}`;
  } while (before);
  return parts;
}

/** Each event is a link laid over the chart, so that it can be reached by keyboard. */
function pointLink(site, point) {
  const { after } = point.stiffness_ratio;
  const title = `${utc(point.time)}, ${inG(point.pga_m_s2)}: ${wordFor(point.verdict)}, ${ratio(after)}`;
  return h("a.point", { class: kindOf(point.verdict), href: eventPath(site.id, point.event_id), title }, icon(point.verdict));
}

function drawPoint(plot, x, { verdict, stiffness_ratio: { during, after, after_interval } }, link) {
  const [left, top] = [plot.valToPos(x, "x"), plot.valToPos(after, "y")];
  const tick = [-5, 5].map((offset) => [plot.posToVal(left + offset, "x"), during]);
  stroke(plot, [[x, during], [x, after]], { ...DURING, width: 1, alpha: 0.6 });
  stroke(plot, tick, DURING);
  stroke(plot, (after_interval ?? []).map((y) => [x, y]), { colour: kindOf(verdict), width: 5, alpha: 0.3 });
  Object.assign(link.style, { left: `${left}px`, top: `${top}px` });
  link.hidden = left < 0 || left > plot.over.clientWidth;
  if (!link.isConnected) plot.over.append(link);
}

/** Held from each event to the next, as the baseline is. */
function drawBaseline(plot, points, loss) {
  const steps = points.flatMap((point, index) => {
    const until = points[index + 1] ? seconds(points[index + 1].time) : plot.scales.x.max;
    return [seconds(point.time), until].map((x) => [x, point.stiffness_ratio.baseline]);
  });
  stroke(plot, steps, BASELINE);
  stroke(plot, steps.map(([x, y]) => [x, y && y * (1 - loss)]), THRESHOLD);
}

function scatter(site, points, xOf, ends, spec) {
  const links = points.map((point) => pointLink(site, point));
  function draw(plot) {
    spec.under?.(plot);
    points.forEach((point, index) => drawPoint(plot, xOf(point), point, links[index]));
  }
  return chart({ lines: [{ x: ends, y: [null, null], colour: "ink" }], height: 250, ...spec, draw }).element;
}

function partCard(site, id, all) {
  const points = all.filter((point) => point.stiffness_ratio.after != null && point.pga_m_s2 > 0);
  if (!points.length) return card(id, empty("Not measured yet", "Each earthquake's page says why."));
  const levels = points.flatMap(({ stiffness_ratio: { during, after, baseline } }) => [during, after, baseline, baseline && baseline * (1 - site.loss)]);
  const y = { label: "Stiffness ratio", range: padded(levels, 0.12, 0.04) };
  const [timeOf, strengthOf] = [(point) => seconds(point.time), (point) => point.pga_m_s2 / G_M_S2];
  const verdicts = [...new Set(points.map((point) => point.verdict))].map((verdict) => mark(verdict, `after: ${verdict}`));
  const unmeasured = all.length - points.length;
  return card(
    id,
    h("p.row.key", verdicts, [DURING, BASELINE, THRESHOLD].map(legend)),
    h(
      "div.grid",
      scatter(site, points, timeOf, padded(points.map(timeOf), 0.04, 60), {
        title: "By date",
        description: `Stiffness of ${id} against date`,
        x: { label: "Date (UTC)", time: true },
        y,
        under: (plot) => drawBaseline(plot, points, site.loss),
      }),
      scatter(site, points, strengthOf, padded(points.map((point) => Math.log10(strengthOf(point))), 0.06, 0.3).map((power) => 10 ** power), {
        title: "By strength of shaking",
        description: `Stiffness of ${id} against peak ground acceleration`,
        x: { label: "Peak ground acceleration (g)", log: true },
        y,
      }),
    ),
    unmeasured > 0 && hint(`${count(unmeasured, "earthquake")} gave no figure for this part.`),
  );
}

function acceptancesCard(acceptances, site, latest) {
  const accept = () => acceptBaseline(latest, Object.keys(site.parts).filter((id) => latest.parts[id]));
  return card(
    "Accepted baselines",
    acceptances.length
      ? table(acceptances, [
          ["When", (each) => utc(each.time)],
          ["Part", (each) => each.part],
          ["By", (each) => each.by],
          ["From", ({ event_id }) => (event_id ? h("a", { href: eventPath(site.id, event_id) }, "an earthquake") : "later earthquakes")],
          ["Note", (each) => each.note, "wide"],
        ])
      : hint("None. A baseline never follows a part downwards until an engineer accepts that."),
    latest && mayChange() && h("div", button("Accept a new baseline…", accept)),
  );
}

export async function build(siteId) {
  const path = sitePath(siteId);
  const [charts, lists] = [region(), region()];
  const before = new URLSearchParams(location.search).get("before");
  const listed = `${path}/events?limit=${LISTED}${before ? `&before=${encodeURIComponent(before)}` : ""}`;
  let [site, charted] = [null, null];
  await keepFresh(async () => {
    const [fresh, { events, next }, { acceptances }] = await Promise.all([path, listed, `${path}/baselines`].map(get));
    site = fresh;
    const older = next && h("a.small", { href: `?before=${encodeURIComponent(next)}` }, "Older earthquakes");
    const nothing = empty("No earthquake recorded yet", "Each one adds a point here. To rehearse one, run spanwatch replay.");
    patch(
      lists,
      card("Earthquakes", events.length ? eventTable(events) : nothing, older),
      events.length > 0 && acceptancesCard(acceptances, site, !before && events.find(({ status }) => status === "final")),
    );
    const version = JSON.stringify(events.map(({ id, status, revision }) => [id, status, revision]));
    if (version === charted || !site.last_event) return;
    const history = await wholeHistory(path);
    const guide = h("p.muted", "Softening that recovers grows with the shaking and is gone afterwards. Damage is a step that stays.");
    fill(charts, guide, Object.keys(site.parts).map((id) => partCard(site, id, history[id])));
    charted = version;
  });
  setTitle("History", site.name);
  return [siteHeading(site), charts, lists];
}
