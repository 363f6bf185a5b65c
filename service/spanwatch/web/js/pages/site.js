// One bridge as it is now.

import { baselineList } from "../ambient-baseline.js";
import { eventPath, get, mayChange, session, sitePath } from "../api.js";
import { bridge } from "../bridge.js";
import { h, patch, region } from "../dom.js";
import { eventTable } from "../event-table.js";
import { finding, nodeTally, siteNotices, standingOf } from "../finding.js";
import { count, setTimeZone } from "../format.js";
import { acceptBaseline } from "../forms.js";
import { liveCard, runningCard } from "../live.js";
import { modeShapes } from "../mode-shapes.js";
import { learnNames } from "../part-names.js";
import { partList, partsOfSite } from "../parts.js";
import { keepFresh, refresh } from "../refresh.js";
import { on } from "../stream.js";
import { card, linkButton, setTitle, siteHeading } from "../widgets.js";

const RECENT_EVENTS = 5;
const BASELINES_LISTED = 4;

function tally(nodes) {
  const having = (state) => nodes.filter((node) => node.state === state).length;
  const ground_online = nodes.filter((node) => node.role === "ground" && node.state === "online").length;
  return { online: having("online"), offline: having("offline"), faulty: having("faulty"), ground_online };
}

function actions(site, { event, isOver }) {
  return [
    event && isOver && linkButton("See the earthquake", eventPath(site.id, event.id), { class: "primary" }),
    !event && site.statement.urgent && site.last_window_end && linkButton("See how it changed", `${sitePath(site.id)}/ambient`, { class: "primary" }),
    site.open_alerts > 0 && linkButton(count(site.open_alerts, "open alert"), "/alerts"),
  ];
}

/** A loss with no earthquake has no earthquake's page on which to do this. */
function acceptanceOffer(site) {
  const ids = site.findings.filter(({ part, urgent }) => urgent && site.parts[part].condition?.is_ambient).map(({ part }) => part);
  const accept = () => acceptBaseline(null, ids, site.id);
  return ids.length > 0 && mayChange() && h("p.small", h("button.plain", { onclick: accept }, "Accept a new baseline…"));
}

export async function build(siteId) {
  const path = sitePath(siteId);
  const [top, health, list, quiet, recent] = [region(), region(), region(), region(), region()];
  const now = { site: null, nodes: [], running: null };
  const modes = modeShapes();
  let drawing = null;

  function show() {
    const site = { ...now.site, nodes: tally(now.nodes) };
    const standing = standingOf(site, now.running);
    const parts = partsOfSite(site, now.running);
    setTitle(standing.words.headline, site.name);
    patch(top, siteNotices(site), finding({ ...standing, actions: actions(site, standing) }));
    patch(health, !session.from_files && h("a.small.bare", { href: `${path}/nodes` }, nodeTally(site.nodes)));
    patch(list, partList(parts, site.loss), acceptanceOffer(site));
    drawing ??= bridge(site.layout);
    drawing.update(parts, now.nodes);
  }

  if (!session.from_files) now.nodes = (await get(`${path}/nodes`)).nodes;
  await keepFresh(async () => {
    const [site, latest, ambient] = await Promise.all([path, `${path}/events?limit=${RECENT_EVENTS}&summaries=true`, `${path}/ambient`].map(get));
    const { events } = latest;
    setTimeZone(site.time_zone);
    learnNames(site.findings);
    Object.assign(now, { site, running: events.find(({ id }) => id === site.open_event?.id) });
    const all = h("a.small", { href: `${path}/history` }, "All earthquakes, and each part's history");
    patch(recent, events.length > 0 && card("Recent earthquakes", eventTable(latest), all));
    const more = ambient.last_window && h("a.small", { href: `${path}/ambient` }, "Each mode and each part through time");
    patch(quiet, card("Baseline from ambient vibration", baselineList(ambient, BASELINES_LISTED), more));
    modes.update(site);
    show();
  });

  on("nodes", ({ nodes }) => {
    now.nodes = nodes;
    show();
  });
  on("site", ({ event }) => {
    // The words come from the API, so the page stays as it is until they have followed an event's start or end.
    if (event?.id !== now.site.open_event?.id) return refresh();
    now.running = event;
    if (event) show();
  });

  return [
    siteHeading(now.site),
    top,
    h("div.columns", h("section.card", h("div.row.apart", h("h2", "Bridge"), health), drawing.element), card("Condition of each part", list)),
    !session.from_files && runningCard(now.site.loss),
    quiet,
    modes.element,
    !session.from_files && liveCard(now.site, now.nodes),
    recent,
  ];
}
