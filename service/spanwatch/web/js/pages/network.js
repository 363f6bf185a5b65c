// Every bridge of a network, with sensors or without, in the order of inspection.

import { get, session } from "../api.js";
import { h, patch, region } from "../dom.js";
import { sentence } from "../format.js";
import { actions, bandChips, earthquakeChooser, filterFields, filters, pager, query } from "../network/controls.js";
import { loadStyle, networkMap } from "../network/map.js";
import { sourcesCard } from "../network/sources.js";
import { bridgeCard, bridgeTable } from "../network/table.js";
import { keepFresh } from "../refresh.js";
import { empty, notice, setTitle } from "../widgets.js";

async function describe(id) {
  const { bridges, bands } = await get(`/network?${new URLSearchParams({ earthquake: filters.earthquake ?? "", bridge: id })}`);
  return bridgeCard(bridges[0], bands);
}

function heading(list) {
  const notes = [...(session.is_hub ? [] : list.faults.map(sentence)), ...list.notes];
  return [
    h("div.row.apart", h("div", h("h1", list.name), h("p.lead", list.title)), actions(list)),
    notes.length > 0 && notice("warning", notes[0], notes.slice(1).join(" ")),
  ];
}

export async function build() {
  const [top, chips, rows, sources] = [region(), h("div.chips"), h("section.card.ranked"), region()];
  const [map] = await Promise.all([networkMap(describe), loadStyle("/static/css/network.css")]);
  const chooser = earthquakeChooser();
  let shown = null;
  await keepFresh(async () => {
    const [asked, paging] = [query(), query({ paged: true })];
    const list = await get(`/network?${paging}`);
    if (shown?.paging === paging && shown.revision === list.revision) return patch(top, heading(list));
    const urgent = list.bands[0].count + list.bands[1].count;
    setTitle(urgent ? `${urgent} to inspect first` : list.name);
    patch(top, heading(list));
    chooser.show(list);
    patch(chips, bandChips(list));
    const table = list.bridges.length ? bridgeTable(list, map.show) : empty("No bridge matches", "Clear a filter to see more.");
    patch(rows, table, pager(list));
    if (shown?.asked !== asked || shown.revision !== list.revision) {
      const [points, origin] = await Promise.all([get(`/network/map?${asked}`), get("/network/sources")]);
      map.draw(points, list.bands, { shouldFit: shown?.asked !== asked });
      patch(sources, sourcesCard(origin));
    }
    shown = { asked, paging, revision: list.revision };
  });
  document.body.classList.add("wide");
  return [top, h("div.filters", chooser.element, filterFields()), chips, h("div.network", map.element, rows), sources];
}
