// What every drawing of a bridge has: a label for each part that there is room for, and a mark for each node.

import { fitRow } from "./bridge-geometry.js";
import { svg } from "./dom.js";
import { glyph, wordFor } from "./marks.js";

const LONGEST_LABEL = 26;
export const QUIET = ["shaking", "none", "unchanged"]; // unlabelled where there is not room for all

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 12px system-ui, sans-serif" });

const shortened = (name) => (name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name);

/** A question mark says that the loss could lie in another part. */
export function status({ kind, shift, figure, alternatives }) {
  const word = kind !== "shaking" && wordFor(kind) + (kind === "loss" && alternatives?.length ? "?" : "");
  return [word, kind !== "overstrained" && shift != null && figure].filter(Boolean).join(" ") || "Estimating";
}

export const describe = (parts) => parts.map((part) => `${part.name}: ${status(part)}`).join("; ");
export const joined = (places, views) => places.map((place) => ({ ...views.find(({ id }) => id === place.id), ...place }));

export function drawLabel(part, x, y, anchor, leader) {
  return svg(
    "g",
    { class: part.kind },
    leader && svg("polyline.leader", { points: leader.join(" ") }),
    svg("text", { x, y, "text-anchor": anchor }, shortened(part.name)),
    svg("text.status", { x, y: y + 15, "text-anchor": anchor }, status(part)),
  );
}

/** `parts` are in the order of inspection. `leaderOf(part, x)` gives the points of a line from a label to its part. */
export function drawLabelRow(parts, width, y, leaderOf) {
  const half = (part) => Math.max(...[shortened(part.name), status(part)].map((text) => ruler.measureText(text).width)) / 2 + 6;
  const labels = parts.map((part) => ({ part, x: part.x, half: half(part) }));
  const isCrowded = labels.reduce((sum, label) => sum + 2 * label.half, 0) > width;
  const row = fitRow(isCrowded ? labels.filter(({ part }) => !QUIET.includes(part.kind)) : labels, width);
  return row.map(({ part, x }) => drawLabel(part, x, y, "middle", leaderOf?.(part, x)));
}

export const isTroubled = ({ state }) => state === "offline" || state === "faulty";

export function drawNode(node, radius = 4) {
  const { id, x, y, state, reason } = node;
  return svg(
    "g.node",
    { class: state },
    svg("title", [id, reason ?? state].filter(Boolean).join(": ")),
    isTroubled(node) ? glyph(state, x, y, 4 * radius) : svg("circle", { cx: x, cy: y, r: radius }),
  );
}
