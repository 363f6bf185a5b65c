// Where things go in the drawing of a girder: an elevation above a plan, with one scale along the bridge, in pixels.

import { clamp, extent, mean, spread } from "./bridge-geometry.js";

export const DECK_PX = 11;
export const PAD_PX = 13; // the height of a bearing
export const CAP_PX = 8;
const REACH_M = 0.01; // beyond a segment's end, for positions that were rounded
const ROAD_PX = 58; // beneath a row of labels and their leaders
const LABELS_PX = 62; // between the lowest footing and the plan

/** Heights and widths have the scale of lengths, unless that would make them too small to read or too large. */
function scales(layout, width) {
  const corners = layout.spans.flatMap((span) => span.outline_m);
  const [[west, east], [south, north]] = [0, 1].map((axis) => extent(corners.map((point) => point[axis])));
  const deck_m = corners[0][2];
  const depth_m = Math.max(4, ...layout.parts.map((part) => deck_m - part.points_m[0][2]));
  const margin = width > 520 ? 50 : 22;
  const along = (width - 2 * margin) / (east - west);
  const [down, across] = [clamp(along, 76 / depth_m, 130 / depth_m), clamp(along, 44 / (north - south), 84 / (north - south))];
  const soffit = ROAD_PX + DECK_PX;
  const ground = soffit + depth_m * down;
  const toX = (x) => clamp(margin + (x - west) * along, 6, width - 6);
  return {
    soffit,
    ground,
    planTop: ground + LABELS_PX,
    height: ground + LABELS_PX + (north - south) * across + 14,
    toX,
    inElevation: ([x, , z]) => [toX(x), clamp(soffit + (deck_m - z) * down, ROAD_PX, ground + 6)],
    inPlan: ([x, y]) => [toX(x), ground + LABELS_PX + (north - clamp(y, south, north)) * across],
    deck_m,
  };
}

function placePart(part, layout, { soffit, toX, inElevation, inPlan }, spans, unit) {
  const { id, kind: shape, points_m, line_m, rests_on, is_isolated } = part;
  const at_m = mean(line_m.map(([x]) => x));
  const at = toX(at_m);
  const placed = { id, shape, at, x: at, isIsolated: is_isolated, restsOn: rests_on, line: line_m.map(inPlan) };
  if (shape === "pier") {
    const hasCap = layout.parts.some((other) => other.rests_on === id);
    const head = hasCap ? soffit + PAD_PX : soffit;
    const foot = Math.max(inElevation(points_m[0])[1], head + 22);
    return { ...placed, hasCap, head, foot, y: (head + foot + CAP_PX * hasCap) / 2 };
  }
  if (shape === "abutment") return { ...placed, y: soffit + 8 };
  // Bearings stand just inside their segment's end, clear of the next one's on the same pier.
  const span = spans.find(({ end_m }) => at_m <= end_m + REACH_M) ?? spans.at(-1);
  const x = clamp(at, span.left + unit / 2 + 1, span.right - unit / 2 - 1);
  const units = points_m.map(inPlan).map(([left, top]) => [left + x - at, top]);
  return { ...placed, x, y: soffit + PAD_PX / 2, units, direction: at < (span.left + span.right) / 2 ? 1 : -1 };
}

/** Those on the deck are in both views. The rest are beneath it, where the plan would hide them. */
function placeNode(id, point, { soffit, deck_m, inElevation, inPlan }, parts) {
  const [x, y] = inElevation(point);
  if (point[2] > deck_m - 0.1) return { id, x, y: soffit - DECK_PX - 3, direction: 1, inPlan: inPlan(point) };
  const pier = parts.find((part) => part.shape === "pier" && Math.abs(part.at - x) < 1);
  const isOnFooting = pier && point[2] < deck_m - 2;
  return { id, x, y: isOnFooting ? pier.foot + 4 : soffit + PAD_PX + CAP_PX / 2 + (pier ? 0 : 8), direction: 1 };
}

export function girderGeometry(layout, width) {
  const scale = scales(layout, width);
  const spans = layout.spans.map(({ corners_m, outline_m }) => {
    const [left, right] = corners_m.map(([x]) => scale.toX(x));
    return { left, right, end_m: corners_m[1][0], outline: outline_m.map(scale.inPlan) };
  }).sort((a, b) => a.end_m - b.end_m);
  const ends = [Math.min(...spans.map(({ left }) => left)), Math.max(...spans.map(({ right }) => right))];
  const piers = layout.parts.filter(({ kind }) => kind === "pier").length;
  const unit = clamp((ends[1] - ends[0]) / (piers + 1) / 4, 5, 16); // the width of a pier or a bearing
  const parts = layout.parts.map((part) => placePart(part, layout, scale, spans, unit));
  spread(parts.filter(({ shape }) => shape === "bearings"), unit);
  const nodeRadius = unit > 9 ? 4 : 2.5;
  const nodes = Object.entries(layout.nodes_m).map(([id, point]) => placeNode(id, point, scale, parts));
  return { ...scale, width, spans, ends, unit, parts, nodeRadius, nodes: spread(nodes, 2 * nodeRadius + 1) };
}
