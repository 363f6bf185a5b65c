// Each verdict and state has a shape and a word as well as a colour.

import { h, svg } from "./dom.js";

const TRIANGLE = "M8 .6 16 15H0z";
const DIAMOND = "M8-.4 16.4 8 8 16.4-.4 8z";
const HEXAGON = "M8-.3 15.3 3.9v8.2L8 16.3.7 12.1V3.9z";
const DISC = "M8 .5a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15z";
const SQUARE = "M3 1h10l2 2v10l-2 2H3l-2-2V3z";
const BANG = "M8 4.6v4.2m0 2.7v.1";
const CROSS = "m5.3 5.3 5.4 5.4m0-5.4-5.4 5.4";
const TICK = "m4.8 8.3 2.2 2.2 4.2-4.7";

const KINDS = {
  loss: ["Loss", TRIANGLE, "M8 6v3.6m0 2.8v.1"],
  overstrained: ["Over its limit", TRIANGLE, "M5 12h6m-2-2 2 2-2 2"],
  suspect: ["Unknown, urgent", DIAMOND, BANG],
  unknown: ["Unknown", HEXAGON, "M6.1 6.3a1.9 1.9 0 1 1 2.8 1.6c-.6.4-.9.7-.9 1.2m0 2.5v.1"],
  recovered: ["Recovered", DISC, "M3.6 6.2h1.9L8 11l2.5-4.8h1.9"],
  softer: ["Softer", SQUARE, "M8 4.5v7M5.2 8.8 8 11.5l2.8-2.7"],
  unchanged: ["Unchanged", SQUARE, "M5 6.3h6M5 9.7h6"],
  shaking: ["Shaking", DISC, "M3 8h2l1.6-3.5 2.6 7L11 8h2"],
  none: ["No verdict", DISC, "M5.2 8h5.6"],
  online: ["Online", DISC, TICK],
  offline: ["Offline", DISC, CROSS],
  faulty: ["Faulty", DIAMOND, BANG],
  critical: ["Critical", TRIANGLE, "M8 6v3.6m0 2.8v.1"],
  warning: ["Warning", DIAMOND, BANG],
  info: ["Notice", DISC, "M8 7.4v4m0-6.8v.1"],
  delivered: ["Delivered", DISC, TICK],
  pending: ["Pending", DISC, "M8 4.4V8l2.4 1.6"],
  failed: ["Failed", DISC, CROSS],
};

/** A verdict that this page does not know is `unknown`. */
export const kindOf = (name) => (name == null ? "none" : Object.hasOwn(KINDS, name) ? name : "unknown");
export const wordFor = (name) => KINDS[kindOf(name)][0];

/** For use inside a drawing, centred on (x, y). */
export function glyph(name, x, y, size) {
  const [, shape, sign] = KINDS[kindOf(name)];
  const transform = `translate(${x - size / 2} ${y - size / 2}) scale(${size / 16})`;
  return svg("g", { transform }, svg("path.glyph-shape", { d: shape }), svg("path.glyph-sign", { d: sign }));
}

export const icon = (name) => svg("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": "true" }, glyph(name, 8, 8, 16));
export const mark = (name, text = wordFor(name)) => h("span.mark", { class: kindOf(name) }, icon(name), text);
export const badge = (name, text = wordFor(name)) => h("span.mark.badge", { class: kindOf(name) }, icon(name), text);
