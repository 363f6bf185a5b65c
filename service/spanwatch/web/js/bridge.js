// A drawing of the bridge from its site file, with each part marked by its verdict and each node by its state.

import { DECK_PX, extent, geometry } from "./bridge-geometry.js";
import { describe, drawLabel, drawLabelRow, drawNode, isTroubled, joined, status } from "./bridge-marks.js";
import { h, patch, svg, watchWidth } from "./dom.js";
import { drawGirder } from "./girder.js";
import { girderGeometry } from "./girder-geometry.js";
import { glyph, mark } from "./marks.js";

const NODES_NAMED = 4;
const REACH_M = 5; // beyond a girder's ends, of a node that is drawn with it

const box = (kind, x, top, bottom, width) => svg(`rect.${kind}`, { x: x - width / 2, y: top, width, height: Math.max(0, bottom - top), rx: 2 });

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
  const { id, name, kind, shape, x, y } = part;
  return svg(
    "g",
    { class: kind, "data-part": id },
    svg("title", `${name}: ${status(part)}`),
    shape !== "bearings" && drawColumn(part),
    kind === "loss" && svg("circle.halo", { cx: x, cy: y, r: 21 }),
    glyph(kind, x, y, kind === "loss" ? 23 : 18),
  );
}

function drawLabels(parts, { width, ground }) {
  const shaped = (shape) => parts.filter((part) => part.shape === shape);
  return [
    drawLabelRow(shaped("bearings"), width, 12, (part, x) => [[x, 33], [part.x, 50], [part.x, part.y]]),
    drawLabelRow(shaped("pier"), width, ground + 25),
    shaped("storey").map((part) => drawLabel(part, part.x + 42, part.y - 3, "start")),
  ];
}

function draw(plan, partViews, nodeViews) {
  const parts = joined(partViews, plan.parts).filter(({ shape }) => shape); // in the order of inspection
  const height = plan.ground + (parts.some(({ shape }) => shape === "pier") ? 48 : 20);
  return svg(
    "svg",
    { height, role: "img", "aria-label": `The bridge. ${describe(parts)}` },
    svg("rect.earth", { y: plan.ground, width: plan.width, height: height - plan.ground }),
    drawConcrete(plan),
    drawLabels(parts, plan),
    parts.map(drawPart),
    joined(plan.nodes, nodeViews).map((node) => drawNode(node)),
  );
}

function key(nodes, layout) {
  const troubled = nodes.filter(isTroubled);
  const named = troubled.slice(0, NODES_NAMED).map(({ id, state }) => mark(state, `${id} ${state}`));
  const more = troubled.length > named.length && h("span.muted", `and ${troubled.length - named.length} more`);
  const isolator = layout.parts.some((part) => part.is_isolated) && h("span.mark", h("span.isolator"), "isolator");
  const scale = layout.spans.some(isOfGirder) ? "Lengths are to scale" : "Not to scale";
  return h("p.row.key", h("span.mark", h("span.dot"), "sensor node"), isolator, named, more, h("span.muted.scale", scale));
}

const isOfGirder = (span) => span.outline_m.length > 0;

/** A drawing for each girder, and one for all other components together. */
function views(layout) {
  const girders = [...new Set(layout.spans.filter(isOfGirder).map(({ component }) => component))];
  const groups = [...girders.map((id) => (each) => each.component === id), (each) => !girders.includes(each.component)];
  const found = groups.map((isOwn) => ({ parts: layout.parts.filter(isOwn), spans: layout.spans.filter(isOwn), nodes_m: {} })).filter(({ parts }) => parts.length);
  const reaches = ({ parts }, x) => {
    const [west, east] = extent(parts.flatMap(({ points_m }) => points_m.map((point) => point[0])));
    return x > west - REACH_M && x < east + REACH_M;
  };
  for (const [id, point] of Object.entries(layout.nodes_m)) (found.find((view) => reaches(view, point[0])) ?? found.at(-1)).nodes_m[id] = point;
  return found.map((view, index) => (index < girders.length ? [view, girderGeometry, drawGirder] : [view, geometry, draw]));
}

/** `update(parts, nodes)` takes the views of parts.js, and nodes with `id`, `state` and `reason`. */
export function bridge(layout) {
  const element = h("div.bridge");
  const shown = { drawers: null, parts: [], nodes: [] };
  function show(changed) {
    const { drawers, parts, nodes } = Object.assign(shown, changed);
    if (drawers) patch(element, drawers.map((drawer) => drawer(parts, nodes)), key(nodes, layout));
  }
  const drawersAt = (width) => views(layout).map(([view, place, drawView]) => drawView.bind(null, place(view, width)));
  watchWidth(element, (width) => show({ drawers: drawersAt(width) }));
  return { element, update: (parts, nodes) => show({ parts, nodes }) };
}
