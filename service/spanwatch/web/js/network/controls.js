// The network page's filters, which live in its address, and its buttons.

import { apiUrl, mayChange, post, request } from "../api.js";
import { fill, h } from "../dom.js";
import { inDialog } from "../forms.js";
import { refresh } from "../refresh.js";
import { button, linkButton } from "../widgets.js";

const PAGE = 100;
const SHEET_ROWS = 200;
const TYPING_MS = 250;
const CHOICES = {
  sensors: ["Sensors", [["true", "With sensors"], ["false", "Without"]]],
  importance: ["Importance", [["critical", "Critical"], ["essential", "Essential"], ["standard", "Standard"]]],
  inspection: ["Inspection", [["due", "Still due"], ["assigned", "Assigned"], ["inspected", "Inspected"], ["restricted", "Restricted"], ["closed", "Closed"]]],
};

export const filters = Object.fromEntries(new URLSearchParams(location.search));

export function query({ paged = false, ...more } = {}) {
  const entries = Object.entries({ ...filters, ...more }).filter(([name, value]) => value && (paged || name !== "offset"));
  return String(new URLSearchParams(entries));
}

function setFilters(changes) {
  Object.assign(filters, { offset: null }, changes);
  history.replaceState(null, "", query({ paged: true }) ? `?${query({ paged: true })}` : location.pathname);
  return refresh();
}

const option = (value, text, chosen) => h("option", { value, selected: value === (chosen ?? "") }, text);

export function filterFields() {
  let timer;
  function oninput({ target }) {
    clearTimeout(timer);
    timer = setTimeout(() => setFilters({ search: target.value.trim() }), TYPING_MS);
  }
  const search = h("input", { type: "search", value: filters.search, placeholder: "Name, id or route", maxlength: 300, oninput });
  const selects = Object.entries(CHOICES).map(([name, [label, choices]]) => {
    const options = [["", "Any"], ...choices].map(([value, text]) => option(value, text, filters[name]));
    return h("label", label, h("select", { onchange: ({ target }) => setFilters({ [name]: target.value }) }, options));
  });
  return [h("label.search", "Search", search), selects];
}

/** Its options are replaced only when they change, so that an open menu stays open. */
export function earthquakeChooser() {
  const select = h("select", { onchange: ({ target }) => setFilters({ earthquake: target.value }) });
  let listed = "";
  function show({ earthquakes, earthquake }) {
    const entries = [["", "Last 30 days"], ...earthquakes.map(({ id, title }) => [id, title])];
    if (JSON.stringify([entries, earthquake]) === listed) return;
    listed = JSON.stringify([entries, earthquake]);
    fill(select, entries.map(([value, text]) => option(value, text, earthquake)));
  }
  return { element: h("label.earthquake", "Earthquake", select), show };
}

/** The legend of table and map, and a filter too. */
export function bandChips({ bands }) {
  const chip = ({ band, name, count }) => {
    const isChosen = filters.band === band;
    const attributes = { type: "button", class: `band-${band}`, "aria-pressed": String(isChosen), onclick: () => setFilters({ band: isChosen ? null : band }) };
    return h("button.chip", attributes, h("span.dot"), name, h("strong", count.toLocaleString("en")));
  };
  return [bands.slice(0, 2).map(chip), h("span.muted.small", "Chance of damage:"), bands.slice(2).map(chip)];
}

export function pager({ bridges, matching, total }) {
  const offset = Number(filters.offset ?? 0);
  const turn = (by) => async () => {
    await setFilters({ offset: Math.max(0, offset + by) });
    document.querySelector(".ranked").scrollIntoView();
  };
  const [first, last, some, all] = [offset + 1, offset + bridges.length, matching, total].map((number) => number.toLocaleString("en"));
  return h(
    "div.row.apart",
    h("p.muted.small", bridges.length > 0 && `${first} to ${last} of ${some}${matching < total ? ` that match, among ${all}` : ""}`),
    h("div.row", offset > 0 && button("Previous", turn(-PAGE)), offset + bridges.length < matching && button("Next", turn(PAGE))),
  );
}

async function upload({ grid }) {
  const reply = await fetch(apiUrl("/network/shakemaps"), { method: "POST", body: grid }).catch(() => null);
  const content = await reply?.json().catch(() => null);
  if (!reply?.ok) throw new Error(content?.detail ?? "The upload broke off. A ShakeMap may have 80 MB.");
  if (content.is_superseded) throw new Error("A later version of this ShakeMap is in use already.");
  // A recent earthquake joins the others in the default list. A scenario or an old one is in no list but its own.
  const isRecent = !content.origin.is_scenario && Date.now() - Date.parse(content.origin.time) < 29 * 86400e3;
  await setFilters({ earthquake: isRecent ? null : content.origin.id });
}

function askForShakeMap() {
  const file = h("input", { type: "file", name: "grid", required: true, accept: ".xml,.gz,.zip" });
  inDialog("Upload a ShakeMap", h("label", "Its grid.xml, plain or packed", file), "Upload", upload);
}

function askToRemove({ id }) {
  inDialog("Remove this ShakeMap", h("p", "Bridges will no longer be ranked by its shaking."), "Remove", async () => {
    await request("DELETE", apiUrl(`/network/shakemaps/${encodeURIComponent(id)}`));
    await setFilters({ earthquake: null });
  });
}

function askWhetherLocal({ id, is_local }) {
  const [title, effect] = is_local
    ? ["Count this as an earthquake", "Nearby bridges will be ranked by its shaking again."]
    : ["This was no earthquake", "Each record will count for its own bridge alone, as after a knocked sensor. A ShakeMap or one more record undoes this."];
  inDialog(title, h("p", effect), "Confirm", async () => {
    await post("/network/local-shaking", { earthquake: id, is_local: !is_local });
    await setFilters({ earthquake: null });
  });
}

export function actions({ earthquakes, earthquake }) {
  const address = (format, limit) => apiUrl(`/network/export?${query({ format, limit })}`);
  const chosen = earthquakes.find(({ id }) => id === earthquake);
  const origin = chosen?.origin;
  return h(
    "div.row.actions",
    linkButton("Map", "#map", { class: "to-map" }),
    linkButton("Print", address("html", SHEET_ROWS), { target: "_blank", title: `A sheet of the first ${SHEET_ROWS}` }),
    linkButton("CSV", address("csv")),
    linkButton("GeoJSON", address("geojson")),
    mayChange() && button("Add ShakeMap…", askForShakeMap),
    mayChange() && origin && button("Remove ShakeMap…", () => askToRemove(origin)),
    mayChange() && chosen && !origin && button(chosen.is_local ? "An earthquake…" : "No earthquake…", () => askWhetherLocal(chosen)),
  );
}
