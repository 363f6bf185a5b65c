// A drawing of the bridge from its site file, with each part marked by its verdict and each node by its state.

import { DECK_PX, fitRow, geometry } from "./bridge-geometry.js";
import { h, patch, svg, watchWidth } from "./dom.js";
import { glyph, mark, wordFor } from "./marks.js";

const LONGEST_LABEL = 26;
const NODES_NAMED = 4;
const QUIET = ["shaking", "none", "unchanged"]; // unlabelled where there is not room for all

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 12px system-ui, sans-serif" });

const box = (kind, x, top, bottom, width) => svg(`rect.${kind}`, { x: x - width / 2, y: top, width, height: Math.max(0, bottom - top), rx: 2 });
const shortened = (id) => (id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1)}…` : id);

function status({ kind, shift, figure }) {
  return [kind !== "shaking" && wordFor(kind), kind !== "overstrained" && shift != null && figure].filter(Boolean).join(" ") || "Estimating";
}

/** The embankment behind an abutment, which is a support at either end with no measured pier beneath it. */
function drawBank({ x, y, isMeasured }, { width, ground, spans }) {
  const side = x <= Math.min(...spans.map(({ left }) => left)) + 10 ? -1 : x >= Math.max(...spans.map(({ right }) => right)) - 10 ? 1 : 0;
  if (isMeasured || !side) return null;
  const [edge, road] = [side < 0 ? 0 : width, Math.min(...spans.map((span) => span.y)) - DECK_PX];
  const points = [[edge, road], [x + 3 * side, road], [x + 3 * side, y], [x - 26 * side, y + 14], [x - side * width * 0.17, ground + 1], [edge, ground + 1]];
  return svg("polygon.earth", { points: points.join(" ") });
}

function drawConcrete(plan) {
  const { seats, spans, ground } = plan;
  return [
    seats.map((seat) => drawBank(seat, plan)),
    seats.map(({ x, y, isMeasured }) => [!isMeasured && box("concrete", x, y, ground + 6, 24), box("concrete", x, y, y + 14, 56)]),
    spans.map(({ left, right, y }) => box("deck", (left + right) / 2, y - DECK_PX, y, right - left - 3)),
  ];
}

function drawColumn({ shape, x, head, foot, hasSeat }) {
  const isPier = shape === "pier";
  return [
    isPier && box("concrete", x, foot - 4, foot + 8, 56),
    box("column", x, hasSeat ? head + 15 : head + 4, foot - 4, 26),
    !hasSeat && (isPier ? box("deck", x, head - 10, head + 4, 110) : box("deck", x, head - 4, head + 4, 70)),
  ];
}

function drawPart(part) {
  const { id, kind, shape, x, y } = part;
  return svg(
    "g",
    { class: kind, "data-part": id },
    svg("title", `${id}: ${status(part)}`),
    shape !== "bearings" && drawColumn(part),
    kind === "loss" && svg("circle.halo", { cx: x, cy: y, r: 21 }),
    glyph(kind, x, y, kind === "loss" ? 23 : 18),
  );
}

function drawLabel(part, x, y, anchor, leader) {
  return svg(
    "g",
    { class: part.kind },
    leader && svg("polyline.leader", { points: leader.join(" ") }),
    svg("text", { x, y, "text-anchor": anchor }, shortened(part.id)),
    svg("text.status", { x, y: y + 15, "text-anchor": anchor }, status(part)),
  );
}

function drawLabels(parts, { width, ground }) {
  const shaped = (shape) => parts.filter((part) => part.shape === shape);
  const half = (part) => Math.max(...[shortened(part.id), status(part)].map((text) => ruler.measureText(text).width)) / 2 + 6;
  function row(shape) {
    const labels = shaped(shape).map((part) => ({ part, x: part.x, half: half(part) }));
    const isCrowded = labels.reduce((sum, label) => sum + 2 * label.half, 0) > width;
    return fitRow(isCrowded ? labels.filter(({ part }) => !QUIET.includes(part.kind)) : labels, width);
  }
  return [
    row("bearings").map(({ part, x }) => drawLabel(part, x, 12, "middle", [[x, 33], [part.x, 50], [part.x, part.y]])),
    row("pier").map(({ part, x }) => drawLabel(part, x, ground + 25, "middle")),
    shaped("storey").map((part) => drawLabel(part, part.x + 42, part.y - 3, "start")),
  ];
}

const isTroubled = ({ state }) => state === "offline" || state === "faulty";

function drawNode(node) {
  const { id, x, y, state, reason } = node;
  return svg(
    "g.node",
    { class: state },
    svg("title", [id, reason ?? state].filter(Boolean).join(": ")),
    isTroubled(node) ? glyph(state, x, y, 16) : svg("circle", { cx: x, cy: y, r: 4 }),
  );
}

const joined = (places, views) => places.map((place) => ({ ...views.find(({ id }) => id === place.id), ...place }));

function draw(plan, partViews, nodeViews) {
  const parts = joined(partViews, plan.parts).filter(({ shape }) => shape); // in the order of inspection
  const height = plan.ground + (parts.some(({ shape }) => shape === "pier") ? 48 : 20);
  return svg(
    "svg",
    { height, role: "img", "aria-label": `The bridge. ${parts.map((part) => `${part.id}: ${status(part)}`).join("; ")}` },
    svg("rect.earth", { y: plan.ground, width: plan.width, height: height - plan.ground }),
    drawConcrete(plan),
    drawLabels(parts, plan),
    parts.map(drawPart),
    joined(plan.nodes, nodeViews).map(drawNode),
  );
}

function key(nodes) {
  const troubled = nodes.filter(isTroubled);
  const named = troubled.slice(0, NODES_NAMED).map(({ id, state }) => mark(state, `${id} ${state}`));
  const more = troubled.length > named.length && h("span.muted", `and ${troubled.length - named.length} more`);
  return h("p.row.key", h("span.mark", h("span.dot"), "sensor node"), named, more, h("span.muted.scale", "Not to scale"));
}

/** `update(parts, nodes)` takes the views of parts.js, and nodes with `id`, `state` and `reason`. */
export function bridge(layout) {
  const element = h("div.bridge");
  const shown = { plan: null, parts: [], nodes: [] };
  function show(changed) {
    const { plan, parts, nodes } = Object.assign(shown, changed);
    if (plan) patch(element, draw(plan, parts, nodes), key(nodes));
  }
  watchWidth(element, (width) => show({ plan: geometry(layout, width) }));
  return { element, update: (parts, nodes) => show({ parts, nodes }) };
}
