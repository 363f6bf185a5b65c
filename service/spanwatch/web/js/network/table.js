// The rows of the network's list, and the form that records an inspection.

import { get, mayChange, post } from "../api.js";
import { h } from "../dom.js";
import { clockTime, figure } from "../format.js";
import { ask } from "../forms.js";

const STATUSES = { assigned: "Assigned", inspected: "Inspected", restricted: "Restricted", closed: "Closed" };
const SOURCES = { measured: "measured", shakemap: "ShakeMap", rough: "rough" };
const NAMED_BANDS = ["loss", "unjudged", "unknown"];

const chance = (value) => (value < 0.01 ? "<1%" : value > 0.99 ? ">99%" : `${Math.round(value * 100)}%`);

function priority(row, bands) {
  const words = NAMED_BANDS.includes(row.band) ? bands.find(({ band }) => band === row.band).name : chance(row.chance);
  return [h("span.band", { class: `band-${row.band}` }, h("span.dot"), words), " ", row.band !== "loss" && h("span.sub", { class: row.basis }, row.basis)];
}

function identity(row, showOnMap) {
  const about = [row.id !== row.name && row.id, !row.name.includes(row.route) && row.route, row.hazus_class].filter(Boolean).join(" · ");
  const locate = showOnMap && row.latitude_deg != null && h("button.plain", { type: "button", "aria-label": `Show ${row.name} on the map`, onclick: () => showOnMap(row) }, "map");
  return [
    row.link ? h("a", { href: row.link, rel: "noreferrer" }, row.name) : row.name,
    " ",
    h("span.sub", row.importance !== "standard" && h("strong", `${row.importance} · `), about, about && locate && " · ", locate),
  ];
}

const entry = ({ status, by, time, note }) => `${STATUSES[status]}: ${by}, ${clockTime(time)}${note && `. ${note}`}`;

async function recordInspection(row) {
  const { inspections } = await get(`/network/inspections?${new URLSearchParams({ bridge: row.id })}`).catch(() => ({ inspections: [] }));
  const next = row.inspection ? "inspected" : "assigned";
  const options = Object.entries(STATUSES).map(([value, text]) => h("option", { value, selected: value === next }, text));
  ask({
    title: row.name,
    fields: [
      inspections.length > 0 && h("ul.small.muted", inspections.slice(0, 5).map((one) => h("li", entry(one)))),
      h("label", "Status", h("select", { name: "status" }, options)),
    ],
    name: "Inspector or team",
    note: { label: "Note (optional)" },
    action: "Record",
    send: (values) => post("/network/inspections", { ...values, bridge: row.id }),
  });
}

function inspection(row) {
  const last = row.inspection;
  const words = last ? STATUSES[last.status] : mayChange() && "Record…";
  const attributes = { type: "button", class: last && `status-${last.status}`, onclick: () => recordInspection(row) };
  return [
    mayChange() ? h("button.plain", attributes, words) : h("span", { class: attributes.class }, words),
    row.is_shaken_since_inspection && h("span.sub.since", " shaken since"),
    last && h("span.sub", ` ${last.by}, ${clockTime(last.time)}`, last.note && h("span.note", `: ${last.note}`)),
  ];
}

function bridgeRow(row, bands, showOnMap) {
  return h(
    "tr",
    { class: `band-${row.band}`, "data-key": row.id },
    h("td.rank", row.rank),
    h("th.bridge", { scope: "row" }, identity(row, showOnMap)),
    h("td.priority", priority(row, bands)),
    h("td.number.sa", row.sa_1s_g != null && [figure(row.sa_1s_g, "g", 1, 2), " ", h("span.sub", SOURCES[row.shaking])]),
    h("td.why", row.why),
    h("td.inspection", inspection(row)),
  );
}

export function bridgeTable({ bridges, bands }, showOnMap) {
  const headings = [["#", "rank"], ["Bridge", "bridge"], ["Priority", "priority"], ["Sa(1.0 s)", "number sa"], ["Why", "why"], ["Inspection", "inspection"]];
  return h(
    "table",
    h("thead", h("tr", headings.map(([text, kind]) => h("th", { scope: "col", class: kind }, text)))),
    h("tbody", bridges.map((row) => bridgeRow(row, bands, showOnMap))),
  );
}

/** For the map's pop-up. */
export function bridgeCard(row, bands) {
  const parts = row.parts.filter(({ status, reason }) => reason && status !== "unchanged").slice(0, 3);
  return h(
    "div.bridge-card",
    h("div", h("strong", `${row.rank}. `), identity(row)),
    h("div", priority(row, bands)),
    h("div", row.why),
    parts.map(({ name, reason }) => h("div.sub", `${name}: ${reason}`)),
    h("div", inspection(row)),
  );
}
