// A drawing of the bridge from its site file: from the side and a little above, and not to scale.

import { h, patch, svg, watchWidth } from "./dom.js";
import { glyph, mark, wordFor } from "./marks.js";

const DECK_PX = 9;
const COLUMN_PX = 24;
const LETTER_PX = 7.4;
const LONGEST_LABEL = 22;
const URGENCY = ["loss", "overstrained", "unknown", "shaking", "recovered", "none", "unchanged"];

const extent = (values) => [Math.min(...values), Math.max(...values)];
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const polygon = (kind, ...points) => svg(`polygon.${kind}`, { points: points.join(" ") });
const box = (kind, x, top, bottom, width) => svg(`rect.${kind}`, { x: x - width / 2, y: top, width, height: bottom - top, rx: 2 });

/** Fits the structure to the picture. A node far from it is drawn at the picture's edge. */
function viewOf(layout, width) {
  const points = [...layout.parts.flatMap((part) => part.points_m), ...layout.spans.flatMap((span) => span.corners_m)];
  const [[x0, x1], [y0, y1], [z0, z1]] = [0, 1, 2].map((axis) => extent(points.map((point) => point[axis])));
  const storeys = new Set(layout.parts.filter((part) => part.kind === "storey").map((part) => part.points_m[0][2])).size;
  const isWide = width > 520;
  const depth = isWide ? 34 : 24;
  const [top, height] = [layout.spans.length ? 78 : 26, Math.max(isWide ? 150 : 100, storeys * 34)];
  const margin = layout.spans.length ? depth + 8 : width / 4;
  const floor_m = layout.spans.length ? Math.min(z0, z1 - 8) : z0;
  const scale = (value, low, high) => (high > low ? (value - low) / (high - low) : 0.5);
  function project([x, y, z]) {
    const away = clamp(scale(y, y0, y1), -0.3, 1.3) - 0.5;
    const across = margin + scale(x, x0, x1) * (width - 2 * margin) + away * depth * 0.8;
    return [clamp(across, 8, width - 8), top + (1 - clamp(scale(z, floor_m, z1), -0.05, 1.1)) * height - away * depth];
  }
  return { project, width, ground: top + height, hasDeck: layout.spans.length > 0 };
}

function drawSpan({ corners_m: [[x0, y0, z], [x1, y1]] }, { project }) {
  const corner = (x, y, inset) => [project([x, y, z])[0] + inset, project([x, y, z])[1] - DECK_PX];
  const [nearLeft, nearRight, farRight, farLeft] = [corner(x0, y0, 1), corner(x1, y0, -1), corner(x1, y1, -1), corner(x0, y1, 1)];
  const below = ([x, y]) => [x, y + DECK_PX];
  return [
    polygon("concrete", nearLeft, nearRight, farRight, below(farRight), below(nearRight), below(nearLeft)),
    polygon("road", nearLeft, nearRight, farRight, farLeft),
  ];
}

/** Where a part's marks go. Bearings move towards their span's middle, clear of the next span's on the same pier. */
function placeOf(place, layout, view) {
  const points = place.points_m.map(view.project);
  const centre = [0, 1].map((axis) => mean(points.map((point) => point[axis])));
  const span = layout.spans.find(({ component }) => component === place.component);
  if (!span) return { points, centre };
  const inwards = 11 * Math.sign(mean(span.corners_m.map(([x]) => x)) - mean(place.points_m.map(([x]) => x)));
  const moved = ([x, y]) => [x + inwards, y];
  return { points: points.map(moved), centre: moved(centre), seat: centre };
}

/** Abutments and piers that carry bearings but are not measured themselves. */
function drawSupports(parts, view) {
  const columns = parts.filter((part) => !part.seat).map((part) => part.centre[0]);
  return parts
    .filter((part) => part.seat)
    .map(({ seat: [x, y] }) => [
      !columns.some((column) => Math.abs(column - x) < 30) && box("concrete", x, y + 8, view.ground + 4, 30),
      box("concrete", x, y + 6, y + 24, 58),
    ]);
}

function drawColumn({ points: [foot, head], shape }, view) {
  const isPier = shape === "pier";
  return [
    isPier && box("concrete", foot[0], foot[1] - 2, foot[1] + 8, 50),
    box("column", head[0], head[1] + (view.hasDeck && isPier ? 12 : 0), foot[1], COLUMN_PX),
    !(view.hasDeck && isPier) && box("concrete", head[0], head[1] - (isPier ? 12 : 3), head[1] + 3, isPier ? 120 : 70),
  ];
}

function drawPart(part, view) {
  const size = part.kind === "loss" ? 22 : 16;
  const spots = part.seat ? part.points : [part.centre];
  return svg(
    "g",
    { class: part.kind, "data-part": part.id },
    svg("title", `${part.id}: ${status(part)}`),
    part.kind === "loss" && svg("circle.halo", { cx: part.centre[0], cy: part.centre[1], r: 32 }),
    part.seat ? svg("polyline.tie", { points: part.points.join(" ") }) : drawColumn(part, view),
    spots.map(([x, y]) => glyph(part.kind, x, y, size)),
  );
}

const status = (part) => `${wordFor(part.kind)} ${part.shift == null ? "" : part.figure}`.trim();
const shortened = (id) => (id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1)}…` : id);
const labelWidth = (part) => Math.max(shortened(part.id).length, 13) * LETTER_PX + 6;

/** As many labels as fit in one row, the most urgent first, each as near its part as its neighbours allow. */
function fitRow(parts, width) {
  let room = width;
  const row = [...parts]
    .sort((a, b) => URGENCY.indexOf(a.kind) - URGENCY.indexOf(b.kind))
    .filter((part) => (room -= labelWidth(part)) >= 0)
    .sort((a, b) => a.centre[0] - b.centre[0])
    .map((part) => ({ part, half: labelWidth(part) / 2, x: part.centre[0] }));
  row.slice(1).forEach((label, index) => {
    const overlap = Math.max(0, row[index].x + row[index].half + label.half - label.x);
    row[index].x -= overlap / 2;
  });
  row.reduce((edge, label) => (label.x = Math.max(label.x, edge + label.half)) + label.half, 0);
  row.reduceRight((edge, label) => (label.x = Math.min(label.x, edge - label.half)) - label.half, width);
  return row;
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

function drawLabels(parts, view) {
  const row = (shape) => fitRow(parts.filter((part) => part.shape === shape), view.width);
  const storeys = parts.filter((part) => part.shape === "storey");
  return [
    row("bearings").map(({ part, x }) => drawLabel(part, x, 13, "middle", [[x, 33], [part.centre[0], 46], part.centre])),
    row("pier").map(({ part, x }) => drawLabel(part, x, view.ground + 26, "middle")),
    storeys.map((part) => drawLabel(part, part.centre[0] + 44, part.centre[1] - 3, "start")),
  ];
}

function drawNode({ id, state, reason }, [x, y]) {
  const isWell = state === "online" || state === "none";
  return svg(
    "g.node",
    { class: state, "data-node": id },
    svg("title", [id, reason ?? (state !== "none" && state)].filter(Boolean).join(": ")),
    isWell ? svg("circle", { cx: x, cy: y, r: 4 }) : glyph(state, x, y, 15),
  );
}

function draw(layout, width, partViews, nodeViews) {
  const view = viewOf(layout, width);
  const parts = layout.parts.flatMap((place) => {
    const part = partViews.find(({ id }) => id === place.id);
    return part ? { ...part, shape: place.kind, ...placeOf(place, layout, view) } : [];
  });
  const height = view.ground + (parts.some((part) => part.shape === "pier") ? 50 : 24);
  const nodes = Object.entries(layout.nodes_m).map(([id, point]) => {
    const [x, y] = view.project(point);
    const isOnDeck = layout.spans.some(({ corners_m }) => point[2] >= corners_m[0][2] - 0.2);
    const node = nodeViews.find((each) => each.id === id) ?? { id, state: "none" };
    return drawNode(node, [x, isOnDeck ? y - DECK_PX : y + (view.hasDeck && y < view.ground - 10 ? 8 : 0)]);
  });
  return svg(
    "svg",
    { height, role: "img", "aria-label": `The bridge. ${parts.map((part) => `${part.id}: ${status(part)}`).join("; ")}` },
    svg("rect.earth", { y: view.ground, width, height: height - view.ground, rx: 6 }),
    drawSupports(parts, view),
    layout.spans.map((span) => drawSpan(span, view)),
    drawLabels(parts, view),
    parts.map((part) => drawPart(part, view)),
    nodes,
  );
}

function key(nodes) {
  const troubled = nodes.filter(({ state }) => state === "offline" || state === "faulty");
  const named = troubled.slice(0, 4).map(({ id, state }) => mark(state, `${id} ${state}`));
  const more = troubled.length > named.length && h("span.muted", `and ${troubled.length - named.length} more`);
  return h("p.row.key", h("span.mark", h("span.dot"), "sensor node"), named, more);
}

/** `update(parts, nodes)` takes the views of parts.js, and nodes with `id`, `state` and `reason`. */
export function bridge(layout) {
  const element = h("div.bridge");
  const shown = { width: 0, parts: [], nodes: [] };
  function show(changed) {
    const { width, parts, nodes } = Object.assign(shown, changed);
    if (width) patch(element, draw(layout, width, parts, nodes), key(nodes));
  }
  watchWidth(element, (width) => show({ width }));
  return { element, update: (parts, nodes) => show({ parts, nodes }) };
}
