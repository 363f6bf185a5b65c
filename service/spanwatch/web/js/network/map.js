// The network on a map. With no tile server the bridges trace the roads, over lines of latitude and longitude.

import { h, watchWidth } from "../dom.js";

const RADII_PX = { loss: 8, unjudged: 7, high: 5, medium: 4, low: 3, least: 2, unknown: 2 };
const GRID_STEPS_DEG = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002];
const FAINT_BANDS = ["least", "unknown"]; // the map opens on the others
const FEWEST_LINES = 3;
const CLOSE_ZOOM = 11;

const loaded = (element) => new Promise((onload, onerror) => document.head.append(Object.assign(element, { onload, onerror })));
export const loadStyle = (href) => loaded(h("link", { rel: "stylesheet", href }));

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const label = (text, className) => L.divIcon({ className, html: h("span", text), iconSize: [0, 0] });

function drawGraticule(map, layer) {
  const [box, style] = [map.getBounds(), { color: colour("line"), weight: 1, interactive: false, pane: "tilePane" }];
  const step = GRID_STEPS_DEG.find((step) => (box.getNorth() - box.getSouth()) / step >= FEWEST_LINES) ?? GRID_STEPS_DEG.at(-1);
  const within = (from, to) => Array.from({ length: Math.floor(to / step) - Math.ceil(from / step) + 1 }, (_, at) => (Math.ceil(from / step) + at) * step);
  const line = (from, to, degrees, [positive, negative], kind) => {
    const text = `${Number(Math.abs(degrees).toFixed(3))}°${degrees < 0 ? negative : positive}`;
    layer.addLayer(L.polyline([from, to], style));
    layer.addLayer(L.marker(from, { icon: label(text, `graticule ${kind}`), interactive: false, keyboard: false }));
  };
  layer.clearLayers();
  for (const north of within(box.getSouth(), box.getNorth())) line([north, box.getWest()], [north, box.getEast()], north, "NS", "parallel");
  for (const east of within(box.getWest(), box.getEast())) line([box.getNorth(), east], [box.getSouth(), east], L.Util.wrapNum(east, [-180, 180], true), "EW", "meridian");
}

/** `describe(id)` gives what a bridge's pop-up holds. */
export async function networkMap(describe) {
  await Promise.all([loaded(h("script", { src: "/static/vendor/leaflet/leaflet.js" })), loadStyle("/static/vendor/leaflet/leaflet.css")]);
  const element = h("div.card.map", { role: "region", "aria-label": "Map of the bridges" });
  const renderer = L.canvas({ tolerance: 6 });
  const map = L.map(element, { attributionControl: false, minZoom: 2, maxZoom: 17, zoomSnap: 0.25, dragging: !L.Browser.mobile });
  const [graticule, markers] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  let [bounds, tiles, middle] = [null, null, 0];
  L.control.scale().addTo(map);
  map.setView([20, 0], 2).on("moveend", () => drawGraticule(map, graticule));

  // So that a network across 180° stays in one piece.
  const at = (latitude, longitude) => [latitude, L.Util.wrapNum(longitude, [middle - 180, middle + 180])];
  const fit = () => bounds && map.fitBounds(bounds, { padding: [24, 24], maxZoom: CLOSE_ZOOM, animate: false });
  const open = async (id, place) => map.openPopup(await describe(id), place, { maxWidth: 260 });
  watchWidth(element, () => map.invalidateSize() && fit());

  function addTiles({ tiles_url, attribution }) {
    tiles = L.tileLayer(tiles_url, { referrerPolicy: "origin" }).addTo(map);
    element.append(h("span.attribution", attribution));
  }

  function draw(points, bands, { shouldFit }) {
    const [colours, ink, paper] = [bands.map(({ band }) => colour(`band-${band}`)), colour("ink"), colour("card")];
    const hadNone = !bounds;
    middle = points.longitudes_deg[0] ?? 0;
    const places = points.ids.map((_, index) => at(points.latitudes_deg[index], points.longitudes_deg[index]));
    markers.clearLayers();
    for (let index = places.length - 1; index >= 0; index--) { // the first to inspect is drawn last, on top
      const [band, hasSensors] = [points.bands[index], points.has_sensors[index]];
      const radius = Math.max(RADII_PX[bands[band].band], hasSensors ? 5 : 0);
      const style = { renderer, radius, fillColor: colours[band], fillOpacity: 1, stroke: radius > 3, color: hasSensors ? ink : paper, weight: hasSensors ? 2 : 0.6 };
      markers.addLayer(L.circleMarker(places[index], style).on("click", () => open(points.ids[index], places[index])));
    }
    for (const { latitude_deg, longitude_deg, magnitude } of points.origins) {
      markers.addLayer(L.marker(at(latitude_deg, longitude_deg), { icon: label(`M${magnitude.toFixed(1)}`, "epicentre"), interactive: false, keyboard: false }));
    }
    if (points.tiles.tiles_url && !tiles) addTiles(points.tiles);
    const notable = places.filter((_, index) => !FAINT_BANDS.includes(bands[points.bands[index]].band));
    bounds = places.length ? L.latLngBounds(notable.length > 1 ? notable : places) : null;
    if (shouldFit || hadNone) fit();
  }

  function show({ id, latitude_deg, longitude_deg }) {
    map.setView(at(latitude_deg, longitude_deg), Math.max(map.getZoom(), CLOSE_ZOOM), { animate: false });
    element.scrollIntoView({ block: "nearest" });
    return open(id, at(latitude_deg, longitude_deg));
  }

  element.append(h("span.ringed", "Ringed: has sensors"));
  return { element: h("div.map-frame", { id: "map" }, element), draw, show };
}
