// A girder's modes of vibration, each as its deck in plan.

import { get, sitePath } from "./api.js";
import { extent } from "./bridge-geometry.js";
import { h, patch, region, svg } from "./dom.js";
import { figure, share } from "./format.js";
import { card, hint, notice } from "./widgets.js";

const [WIDTH, HEIGHT] = [320, 84];
const MARGIN = 20;
const SWING = { x: 14, y: 32 }; // of the deck's largest motion
const SOURCES = {
  measured: "With the stiffnesses and masses that were measured for the baseline.",
  site_file: "With the site file's stiffnesses and masses, until an earthquake has measured them.",
};

function drawMode({ number, frequency_hz, direction, mass_share, segments }, supports_m) {
  const [west, east] = extent(segments.flatMap(({ at_m }) => at_m));
  const toX = (at_m) => MARGIN + ((at_m - west) / (east - west)) * (WIDTH - 2 * MARGIN);
  const swing = SWING.x / Math.sqrt(segments.length); // less with many joints, which it would close
  const moved = ({ at_m, x, y }) => at_m.map((at, index) => [toX(at) + swing * x[index], HEIGHT / 2 - SWING.y * y[index]]);
  const name = `Mode ${number}: ${figure(frequency_hz, "Hz")}`;
  return h(
    "figure.mode",
    h("figcaption", h("strong", name), h("span.muted.small", ` ${direction}, ${share(mass_share)} of the mass`)),
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${name}, ${direction}` },
      svg("line.rest", { x1: toX(west), x2: toX(east), y1: HEIGHT / 2, y2: HEIGHT / 2 }),
      supports_m.map((at_m) => svg("line.support", { x1: toX(at_m), x2: toX(at_m), y1: HEIGHT / 2 - 9, y2: HEIGHT / 2 + 9 })),
      segments.map((segment) => svg("polyline.moved", { points: moved(segment).join(" ") })),
    ),
  );
}

function modesCard({ component, stiffnesses, supports_m, modes }, isNamed) {
  return card(
    isNamed ? `Mode shapes of ${component}` : "Mode shapes",
    h("div.modes", modes.map((mode) => drawMode(mode, supports_m))),
    hint("The deck in plan, against its place at rest and its supports. ", SOURCES[stiffnesses]),
  );
}

/** `update(site)` asks again once another earthquake has closed. The page does not wait for the answer. */
export function modeShapes() {
  const element = region();
  let asked = null;
  async function update(site) {
    const version = site.last_event?.id ?? "";
    if (version === asked || !site.layout.spans.some(({ outline_m }) => outline_m.length)) return;
    asked = version;
    try {
      const { girders } = await get(`${sitePath(site.id)}/mode-shapes`);
      patch(element, girders.map((girder) => modesCard(girder, girders.length > 1)));
    } catch (error) {
      asked = null;
      patch(element, notice("warning", "No mode shapes.", error.message));
    }
  }
  return { element, update };
}
