// A site's sensor nodes: their state, and the radio routes between them and the gateway.

import { get, session, sitePath } from "../api.js";
import { h, patch, region } from "../dom.js";
import { ABSENT, duration, fixed, sentence, share } from "../format.js";
import { mark } from "../marks.js";
import { follow, on } from "../stream.js";
import { card, empty, hint, setTitle, siteHeading, table } from "../widgets.js";

const WORST_FIRST = ["offline", "faulty", "online"];
const LOW_BATTERY_PERCENT = 20;

function battery({ battery_percent: percent }) {
  if (percent == null) return ABSENT;
  return percent <= LOW_BATTERY_PERCENT ? mark("warning", `${share(percent / 100)}, low`) : share(percent / 100);
}

function lost({ packets, missing_packets, dropped_packets }) {
  const gone = missing_packets + dropped_packets;
  return packets + gone ? share(gone / (packets + gone), 1) : ABSENT;
}

function nodeTable(nodes) {
  const sorted = [...nodes].sort((a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state));
  const numbers = [
    ["Last heard", ({ age_s }) => (age_s == null ? "never" : age_s < 2 ? "now" : `${duration(age_s)} ago`)],
    ["Battery", battery],
    ["Signal", (node) => fixed(node.signal_dbm, 0, "dBm")],
    ["Hops", (node) => node.hops],
    ["Packets lost", lost],
    ["Clock offset", (node) => fixed(node.clock_offset_s, 0, "ms", 1000)],
    ["Rate", (node) => fixed(node.rate_hz, 3, "Hz")],
    ["Temp.", (node) => fixed(node.temperature_c, 0, "°C")],
  ].map((column) => [...column, "number"]);
  return table(sorted, [
    ["Node", (node) => [node.id, node.role === "ground" && h("span.role", " ground")]],
    ["State", (node) => [mark(node.state), node.reason && h("div.small", sentence(node.reason))], "wide"],
    ...numbers,
  ]);
}

/** Nodes name their own parents, so the routes may hold a loop or a stranger. Those are listed apart. */
function tree(nodes) {
  const placed = new Set();
  const isDirect = ({ hops, parent }) => !nodes.some(({ id }) => id === parent) && (hops == null ? parent != null : hops <= 1);
  function branch(children) {
    children.forEach((node) => placed.add(node));
    const label = (node) => mark(node.state, node.state === "online" ? node.id : `${node.id} (${node.state})`);
    const item = (node) => h("li", label(node), branch(nodes.filter(({ parent }) => parent === node.id)));
    return children.length > 0 && h("ul", children.map(item));
  }
  const routes = branch(nodes.filter(isDirect));
  if (!routes) return empty("No routes reported", "Nodes that relay for each other name their parent on the status topic.");
  const apart = nodes.filter((node) => !placed.has(node)).map(({ id }) => id);
  return [h("div.tree", h("strong", "Gateway"), routes), apart.length > 0 && hint(`No known route: ${apart.join(", ")}`)];
}

export async function build(siteId) {
  const path = sitePath(siteId);
  const [site, first] = await Promise.all([get(path), get(`${path}/nodes`)]);
  setTitle("Nodes", site.name);
  if (session.from_files) {
    return [siteHeading(site), card("Nodes", empty("These are records, not live nodes", "Each earthquake's page has its data quality."))];
  }
  const page = region();
  function show({ nodes }) {
    const online = nodes.filter(({ state }) => state === "online").length;
    const states = card(`${online} of ${nodes.length} nodes online`, nodeTable(nodes));
    patch(page, h("div.columns.sidebar", states, card("Radio routes", tree(nodes))));
  }
  show(first);
  on("nodes", show);
  follow(siteId);
  return [siteHeading(site), page];
}
