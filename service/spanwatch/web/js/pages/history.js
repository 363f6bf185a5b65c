// Each part's stiffness over all events. Softening that recovers follows the shaking's strength; damage is a step in time.

import { eventPath, get, mayChange, sitePath } from "../api.js";
import { BASELINE, THRESHOLD, chart, chartSlot, dateAxis, legend, padded, stroke } from "../chart.js";
import { fill, h, patch, region } from "../dom.js";
import { eventTable } from "../event-table.js";
import { G_M_S2, changeAndHz, clockTime, count, inG, seconds, setTimeZone } from "../format.js";
import { acceptBaseline } from "../forms.js";
import { icon, kindOf, mark, wordFor } from "../marks.js";
import { learnNames, nameOf } from "../part-names.js";
import { keepFresh } from "../refresh.js";
import { button, card, chooser, empty, hint, setTitle, siteHeading, table } from "../widgets.js";

const PAGE = 500;
const LISTED = 50;
const LOWEST = { label: "lowest in the shaking", colour: "series-1", width: 2.5 };
const FEW = 8;
const VERDICTS = ["loss", "unknown", "recovered", "unchanged"];
const AGAINST = {
  "By date": {
    xOf: (point) => seconds(point.time),
    endsOf: (xs) => padded(xs, 0.04, 60),
    axis: dateAxis,
  },
  // Aftershocks fall on one date.
  "In order": {
    xOf: (_, index) => index + 1,
    endsOf: (xs) => [0, xs.length + 1],
    axis: () => ({ label: "Earthquake, from the first measured", steps: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000] }),
  },
  "By strength of shaking": {
    xOf: (point) => point.pga_m_s2 / G_M_S2,
    endsOf: (xs) => padded(xs.map(Math.log10), 0.06, 0.3).map((power) => 10 ** power),
    axis: () => ({ label: "PGA (g)", log: true }),
  },
};

// The units of a chart. A ratio to the site file's guess can look healthy after a loss, so it is the last resort.
const CHANGE = {
  quantity: "Stiffness",
  label: "Change from baseline (%)",
  least: 4,
  fits: (point) => point.stiffness_ratio.baseline,
  of: (ratio, point) => 100 * (ratio / point.stiffness_ratio.baseline - 1),
  // Errors that the baseline shares cancel in a change, and its own add to it.
  intervalOf: (point) => point.change_interval?.map((share) => 100 * share),
};
const FREQUENCY = {
  quantity: "Frequency",
  label: "Frequency (Hz)",
  least: 0.02,
  fits: (point) => point.frequency_hz?.after,
  of: (ratio, point) => point.frequency_hz.after * Math.sqrt(ratio / point.stiffness_ratio.after),
};
const RATIO = { quantity: "Stiffness", label: "Ratio to site file (no baseline)", least: 0.04, fits: () => true, of: (ratio) => ratio };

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
  const { after, baseline } = point.stiffness_ratio;
  const figures = changeAndHz(baseline ? after / baseline - 1 : null, point.frequency_hz?.after);
  const title = [`${clockTime(point.time)}, ${inG(point.pga_m_s2)}: ${wordFor(point.verdict)}`, figures].filter(Boolean).join(", ");
  return h("a.point", { class: kindOf(point.verdict), href: eventPath(site.id, point.event_id), title }, icon(point.verdict));
}

/** A point's stiffnesses in the chart's unit. */
function levelsOf(point, { of, intervalOf }, loss) {
  const { baseline, minimum, after, after_interval } = point.stiffness_ratio;
  const shown = (ratio) => (ratio ? of(ratio, point) : null);
  const interval = intervalOf?.(point) ?? (after_interval ?? []).map(shown);
  return { baseline: shown(baseline), threshold: shown(baseline * (1 - loss)), lowest: shown(minimum), after: shown(after), interval };
}

function drawPoint(plot, x, verdict, { lowest, after, interval }, link) {
  const [left, top] = [plot.valToPos(x, "x"), plot.valToPos(after, "y")];
  const tick = [-5, 5].map((offset) => [plot.posToVal(left + offset, "x"), lowest]);
  stroke(plot, [[x, lowest], [x, after]], { ...LOWEST, width: 1, alpha: 0.6 });
  stroke(plot, tick, LOWEST);
  stroke(plot, interval.map((y) => [x, y]), { colour: kindOf(verdict), width: 5, alpha: 0.3 });
  Object.assign(link.style, { left: `${left}px`, top: `${top}px` });
  link.hidden = left < 0 || left > plot.over.clientWidth;
  if (!link.isConnected) plot.over.append(link);
}

/** Each event's baseline was in force from the event before. */
function drawBaseline(plot, levels, xs) {
  const ends = (index) => [xs[index - 1] ?? plot.scales.x.min, index + 1 < xs.length ? xs[index] : plot.scales.x.max];
  const steps = (name) => levels.flatMap((level, index) => ends(index).map((x) => [x, level[name]]));
  stroke(plot, steps("baseline"), BASELINE);
  stroke(plot, steps("threshold"), THRESHOLD);
}

function scatter(site, name, points, unit, against, title = against) {
  const { xOf, endsOf, axis } = AGAINST[against];
  const [x, xs, links] = [axis(), points.map(xOf), points.map((point) => pointLink(site, point))];
  const levels = points.map((point) => levelsOf(point, unit, site.loss));
  function draw(plot) {
    if (!x.log || unit === CHANGE) drawBaseline(plot, levels, x.log ? [...xs].sort((a, b) => a - b) : xs);
    points.forEach((point, index) => drawPoint(plot, xs[index], point.verdict, levels[index], links[index]));
  }
  return {
    title,
    description: `${unit.quantity} of ${name}: ${against}`,
    lines: [{ x: endsOf(xs), y: [null, null], colour: "ink" }],
    x,
    y: { label: unit.label, range: padded(levels.flatMap((level) => Object.values(level).flat()), 0.06, unit.least) },
    height: points.length > FEW ? 300 : 220,
    draw,
  };
}

function chartPair(site, name, measured, unit) {
  const [points, inTime] = [measured.filter(unit.fits), chartSlot()];
  const show = (against) =>
    inTime.show(scatter(site, name, points, unit, against, chooser(`Time axis, ${unit.quantity.toLowerCase()} of ${name}`, ["By date", "In order"], against, show)));
  show("By date");
  return h("div.grid", inTime.element, chart(scatter(site, name, points, unit, "By strength of shaking")).element);
}

function partCard(site, name, all) {
  const points = all.filter((point) => point.stiffness_ratio.after != null && point.pga_m_s2 > 0);
  if (!points.length) return card(name, empty("Not measured yet", "Each earthquake's page says why."));
  const units = [CHANGE, FREQUENCY].filter(({ fits }) => points.some(fits));
  const verdicts = VERDICTS.filter((verdict) => points.some((point) => point.verdict === verdict));
  const [unmeasured, uncompared] = [all.length - points.length, points.filter((point) => !CHANGE.fits(point)).length];
  return card(
    name,
    h("p.row.key", h("span.muted", "Afterwards, with its 95% confidence interval:"), verdicts.map((verdict) => mark(verdict, verdict)), [LOWEST, BASELINE, THRESHOLD].map(legend)),
    (units.length ? units : [RATIO]).map((unit) => chartPair(site, name, points, unit)),
    uncompared > 0 && hint(`${count(uncompared, "earthquake")} had no baseline to show a change from.`),
    unmeasured > 0 && hint(`${count(unmeasured, "earthquake")} gave no figure for this part.`),
  );
}

/** Each earthquake gives a girder's part in the direction that decided it, and each direction has its own baseline. */
function partCards(site, id, all) {
  const directions = [...new Set(all.filter((point) => point.stiffness_ratio.after != null).map((point) => point.direction))];
  if (!directions.some(Boolean)) return partCard(site, nameOf(id), all);
  const own = (direction) => all.filter((point) => point.direction === direction || point.stiffness_ratio.after == null);
  return directions.map((direction) => partCard(site, [nameOf(id), direction].filter(Boolean).join(", "), own(direction)));
}

function acceptancesCard(acceptances, site, latest) {
  const accept = () => acceptBaseline(latest, partIds(site).filter((id) => latest.parts[id]));
  return card(
    "Accepted baselines",
    acceptances.length
      ? table(acceptances, [
          ["When", (each) => clockTime(each.time)],
          ["Part", (each) => nameOf(each.part)],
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
    setTimeZone(site.time_zone);
    learnNames(site.findings);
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
