// Each part's stiffness over all events. Softening that recovers follows the shaking's strength; damage is a step in time.

import { eventPath, get, mayChange, sitePath } from "../api.js";
import { BASELINE, THRESHOLD, chart, chartSlot, legend, padded, stroke } from "../chart.js";
import { fill, h, patch, region } from "../dom.js";
import { eventTable } from "../event-table.js";
import { G_M_S2, count, inG, ratio, seconds, utc } from "../format.js";
import { acceptBaseline } from "../forms.js";
import { icon, kindOf, mark, wordFor } from "../marks.js";
import { keepFresh } from "../refresh.js";
import { button, card, chooser, empty, hint, setTitle, siteHeading, table } from "../widgets.js";

const PAGE = 500;
const LISTED = 50;
const DURING = { label: "during the shaking", colour: "series-1", width: 2.5 };
const FEW = 8;
const VERDICTS = ["loss", "unknown", "recovered", "unchanged"];
const AGAINST = {
  "By date": {
    xOf: (point) => seconds(point.time),
    endsOf: (xs) => padded(xs, 0.04, 60),
    x: { label: "Date (UTC)", time: true },
  },
  // Aftershocks fall on one date.
  "In order": {
    xOf: (_, index) => index + 1,
    endsOf: (xs) => [0, xs.length + 1],
    x: { label: "Earthquake, from the first measured", steps: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000] },
  },
  "By strength of shaking": {
    xOf: (point) => point.pga_m_s2 / G_M_S2,
    endsOf: (xs) => padded(xs.map(Math.log10), 0.06, 0.3).map((power) => 10 ** power),
    x: { label: "PGA (g)", log: true },
  },
};

const partIds = (site) => site.findings.map(({ part }) => part);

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

/** Each event's baseline was in force from the event before. */
function drawBaseline(plot, points, xs, loss) {
  const steps = points.flatMap((point, index) =>
    [xs[index - 1] ?? plot.scales.x.min, index + 1 < xs.length ? xs[index] : plot.scales.x.max].map((x) => [x, point.stiffness_ratio.baseline]),
  );
  stroke(plot, steps, BASELINE);
  stroke(plot, steps.map(([x, y]) => [x, y && y * (1 - loss)]), THRESHOLD);
}

function scatter(site, id, points, against, title = against) {
  const { xOf, endsOf, x } = AGAINST[against];
  const [xs, links] = [points.map(xOf), points.map((point) => pointLink(site, point))];
  const levels = points.flatMap(({ stiffness_ratio: { during, after, after_interval, baseline } }) => [
    ...[during, after, ...(after_interval ?? [])],
    ...(baseline ? [baseline, baseline * (1 - site.loss)] : []),
  ]);
  function draw(plot) {
    if (!x.log) drawBaseline(plot, points, xs, site.loss);
    points.forEach((point, index) => drawPoint(plot, xs[index], point, links[index]));
  }
  return {
    title,
    description: `Stiffness of ${id}: ${against}`,
    lines: [{ x: endsOf(xs), y: [null, null], colour: "ink" }],
    x,
    y: { label: "Stiffness ratio", range: padded(levels, 0.06, 0.04) },
    height: points.length > FEW ? 340 : 220,
    draw,
  };
}

function partCard(site, id, all) {
  const points = all.filter((point) => point.stiffness_ratio.after != null && point.pga_m_s2 > 0);
  if (!points.length) return card(id, empty("Not measured yet", "Each earthquake's page says why."));
  const inTime = chartSlot();
  const show = (against) =>
    inTime.show(scatter(site, id, points, against, chooser(`Time axis of ${id}`, ["By date", "In order"], against, show)));
  show("By date");
  const verdicts = VERDICTS.filter((verdict) => points.some((point) => point.verdict === verdict));
  const unmeasured = all.length - points.length;
  return card(
    id,
    h("p.row.key", h("span.muted", "Afterwards, with its 95% confidence interval:"), verdicts.map((verdict) => mark(verdict, verdict)), [DURING, BASELINE, THRESHOLD].map(legend)),
    h("div.grid", inTime.element, chart(scatter(site, id, points, "By strength of shaking")).element),
    unmeasured > 0 && hint(`${count(unmeasured, "earthquake")} gave no figure for this part.`),
  );
}

/** Each earthquake gives a girder's part in the direction that decided it, and each direction has its own baseline. */
function partCards(site, id, all) {
  const directions = [...new Set(all.filter((point) => point.stiffness_ratio.after != null).map((point) => point.direction))];
  if (!directions.some(Boolean)) return partCard(site, id, all);
  const own = (direction) => all.filter((point) => point.direction === direction || point.stiffness_ratio.after == null);
  return directions.map((direction) => partCard(site, [id, direction].filter(Boolean).join(", "), own(direction)));
}

function acceptancesCard(acceptances, site, latest) {
  const accept = () => acceptBaseline(latest, partIds(site).filter((id) => latest.parts[id]));
  return card(
    "Accepted baselines",
    acceptances.length
      ? table(acceptances, [
          ["When", (each) => utc(each.time)],
          ["Part", (each) => each.part],
          ["By", (each) => each.by],
          ["From", ({ event_id }) => (event_id ? h("a", { href: eventPath(site.id, event_id) }, "an earthquake") : "later measurements")],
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
  const listed = `${path}/events?summaries=true&limit=${LISTED}${before ? `&before=${encodeURIComponent(before)}` : ""}`;
  let [site, charted] = [null, null];
  async function load() {
    const [fresh, { events, next, summaries }, { acceptances }] = await Promise.all([path, listed, `${path}/baselines`].map(get));
    site = fresh;
    const older = next && h("a.small", { href: `?before=${encodeURIComponent(next)}` }, "Older earthquakes");
    const nothing = empty("No earthquake recorded yet", "Each one adds a point here. To rehearse one, run spanwatch replay.");
    patch(
      lists,
      card("Earthquakes", events.length ? eventTable({ events, summaries }) : nothing, older),
      events.length + acceptances.length > 0 && acceptancesCard(acceptances, site, !before && events.find(({ status }) => status === "final")),
    );
    const version = JSON.stringify(events.map(({ id, status, revision }) => [id, status, revision]));
    if (version === charted || !site.last_event) return;
    const history = await wholeHistory(path);
    const guide = h("p.muted", "Softening that recovers grows with the shaking and is gone afterwards. Damage is a step that stays.");
    fill(charts, guide, partIds(site).filter((id) => history[id]).map((id) => partCards(site, id, history[id])));
    charted = version;
  }
  await keepFresh(load, { isHeavy: true });
  setTitle("History", site.name);
  return [siteHeading(site), charts, lists];
}
