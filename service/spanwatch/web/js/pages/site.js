// One bridge as it is now.

import { eventPath, get, session, sitePath } from "../api.js";
import { bridge } from "../bridge.js";
import { h, patch, region } from "../dom.js";
import { eventTable } from "../event-table.js";
import { finding, nodeTally, siteNotices, standingOf } from "../finding.js";
import { count } from "../format.js";
import { liveCard, runningCard } from "../live.js";
import { modeShapes } from "../mode-shapes.js";
import { partList, partsOfSite } from "../parts.js";
import { keepFresh, refresh } from "../refresh.js";
import { on } from "../stream.js";
import { card, linkButton, setTitle, siteHeading } from "../widgets.js";

const RECENT_EVENTS = 5;

function tally(nodes) {
  const having = (state) => nodes.filter((node) => node.state === state).length;
  const ground_online = nodes.filter((node) => node.role === "ground" && node.state === "online").length;
  return { online: having("online"), offline: having("offline"), faulty: having("faulty"), ground_online };
}

function actions(site, { event, isOver }) {
  return [
    event && isOver && linkButton("See the earthquake", eventPath(site.id, event.id), { class: "primary" }),
    site.open_alerts > 0 && linkButton(count(site.open_alerts, "open alert"), "/alerts"),
  ];
}

export async function build(siteId) {
  const path = sitePath(siteId);
  const [top, health, list, recent] = [region(), region(), region(), region()];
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
    patch(list, partList(parts, site.loss));
    drawing ??= bridge(site.layout);
    drawing.update(parts, now.nodes);
  }

  if (!session.from_files) now.nodes = (await get(`${path}/nodes`)).nodes;
  await keepFresh(async () => {
    const [site, latest] = await Promise.all([get(path), get(`${path}/events?limit=${RECENT_EVENTS}&summaries=true`)]);
    const { events } = latest;
    Object.assign(now, { site, running: events.find(({ id }) => id === site.open_event?.id) });
    const all = h("a.small", { href: `${path}/history` }, "All earthquakes, and each part's history");
    patch(recent, events.length > 0 && card("Recent earthquakes", eventTable(latest), all));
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
    modes.element,
    !session.from_files && liveCard(now.site, now.nodes),
    recent,
  ];
}
