// The pieces that pages are made of.

import { session, sitePath } from "./api.js";
import { h } from "./dom.js";
import { ABSENT } from "./format.js";

export const card = (title, ...content) => h("section.card", h("h2", title), content);
export const hint = (...text) => h("p.muted.small", text);
export const notice = (kind, lead, text) => h("p.notice", { class: kind }, h("strong", lead), " ", text);
export const empty = (what, ...next) => h("p.empty", h("strong", what), next);
export const button = (text, onclick, kind) => h("button.button", { type: "button", class: kind, onclick }, text);
export const linkButton = (text, href, attributes) => h("a.button", { href, ...attributes }, text);

export function facts(entries, selector = "dl.facts") {
  const known = entries.filter((entry) => entry?.[1] && entry[1] !== ABSENT);
  return h(selector, known.map(([name, value]) => h("div", h("dt", name), h("dd", value))));
}

/**
 * Columns are [label, cell(row), kind], where kind is "number" or "wide". The first names the row.
 * A column with nothing in it is left out.
 */
export function table(rows, columns) {
  const filled = columns
    .map(([label, cell, kind]) => ({ label, kind, cells: rows.map((row) => cell(row) ?? ABSENT) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ABSENT));
  const cellOf = ({ label, kind, cells }, column, row) =>
    column === 0
      ? h("th", { scope: "row" }, cells[row])
      : h(cells[row] === ABSENT ? "td.absent" : "td", { class: kind, "data-label": label }, cells[row]);
  return h(
    "table",
    h("thead", h("tr", filled.map(({ label, kind }) => h("th", { scope: "col", class: kind }, label)))),
    h("tbody", rows.map((_, row) => h("tr", filled.map((each, column) => cellOf(each, column, row))))),
  );
}

export function chooser(label, options, chosen, choose) {
  const entries = options.map((option) => h("option", { selected: option === chosen }, option));
  return h("select.chooser", { "aria-label": label, onchange: (event) => choose(event.target.value) }, entries);
}

export function links(entries) {
  const current = (href) => href === location.pathname && "page";
  return entries.filter(Boolean).map(([text, href]) => h("a", { href, "aria-current": current(href) }, text));
}

export function setTitle(...words) {
  document.title = [...words, "spanwatch"].join(" · ");
}

/** The bridge's name, and the way to its other pages. */
export function siteHeading(site) {
  const path = sitePath(site.id);
  const tabs = [["Bridge", path], ["Ambient", `${path}/ambient`], ["History", `${path}/history`], !session.from_files && ["Nodes", `${path}/nodes`]];
  return h("div.row.apart", h("h1", site.name), h("nav.tabs", { "aria-label": "This bridge" }, links(tabs)));
}
