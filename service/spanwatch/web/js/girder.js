// A girder in elevation and plan, with each part in the colour of its condition.

import { describe, drawLabelRow, drawNode, joined, status, QUIET } from "./bridge-marks.js";
import { svg } from "./dom.js";
import { CAP_PX, DECK_PX, PAD_PX } from "./girder-geometry.js";
import { glyph } from "./marks.js";

const ABUTMENT_PX = 30; // its height beneath the deck

const box = (kind, x, top, bottom, width) => svg(`rect.${kind}`, { x: x - width / 2, y: top, width, height: Math.max(0, bottom - top), rx: 1.5 });
const polygon = (kind, points) => svg(`polygon.${kind}`, { points: points.join(" ") });
const line = (kind, [[x1, y1], [x2, y2]], width) => svg(`line.${kind}`, { x1, y1, x2, y2, "stroke-width": width });

/** The ground runs through the footings, and up to the road behind an end that no pier carries. */
function drawGround({ parts, ends, soffit, ground, width, unit }) {
  const feet = parts.filter(({ shape }) => shape === "pier").sort((a, b) => a.x - b.x);
  const bank = (end, side) => {
    const edge = side < 0 ? 0 : width;
    const pier = feet.find(({ x }) => Math.abs(x - end) < unit);
    if (pier) return [[edge, pier.foot]];
    return [[edge, soffit - DECK_PX], [end + 2 * side, soffit - DECK_PX], [end + 2 * side, soffit + ABUTMENT_PX], [end - 1.4 * unit * side, soffit + ABUTMENT_PX]];
  };
  const floor = feet.length ? feet.flatMap(({ x, foot }) => [[x - 1.5 * unit, foot], [x + 1.5 * unit, foot]]) : [[(ends[0] + ends[1]) / 2, ground]];
  return polygon("earth", [...bank(ends[0], -1), ...floor, ...bank(ends[1], 1).reverse(), [width, ground + 11], [0, ground + 11]]);
}

/** What carries bearings that are on no monitored pier: an abutment's seat, or else a plain column. */
function drawSeat({ x }, { ends, soffit, ground, unit }) {
  const isAtEnd = ends.some((end) => Math.abs(x - end) < 3 * unit);
  return box("concrete", x, soffit + PAD_PX, isAtEnd ? soffit + ABUTMENT_PX + 4 : ground + 6, 1.7 * unit);
}

function drawPier({ x, head, foot, hasCap, line: across }, { unit }) {
  return [
    box("concrete", x, foot, foot + 8, 2.4 * unit),
    box("member", x, head, foot, unit),
    hasCap && box("member", x, head, head + CAP_PX, 2.6 * unit),
    line("beneath", across, unit * (hasCap ? 1.1 : 0.8)),
  ];
}

/** An isolator is drawn with its core, and is round in plan. */
function drawBearings({ x, units, isIsolated }, { soffit, unit }) {
  const size = Math.min(9, unit);
  return [
    box("member", x, soffit + 1, soffit + PAD_PX - 1, unit),
    isIsolated && box("core", x, soffit + 1, soffit + PAD_PX - 1, unit / 3),
    units.map(([left, top]) => svg("rect.member", { x: left - size / 2, y: top - size / 2, width: size, height: size, rx: isIsolated ? size : 1 })),
  ];
}

const drawAbutment = ({ x, line: across }, { soffit, unit }) => [
  box("member", x, soffit - DECK_PX, soffit + ABUTMENT_PX + 4, 1.3 * unit),
  line("beneath", across, unit),
];

const SHAPES = { pier: drawPier, bearings: drawBearings, abutment: drawAbutment };

/** A sign would hide a bearing, so it stands beside it, above the road. */
function drawSign({ kind, shape, x, y }, { soffit, unit }) {
  const isRoomy = unit > 9;
  if (QUIET.includes(kind) && !(isRoomy && shape === "pier")) return null;
  const size = kind === "loss" && isRoomy ? 20 : isRoomy ? 15 : 12;
  return [kind === "loss" && svg("circle.halo", { cx: x, cy: y, r: isRoomy ? 24 : 14 }), glyph(kind, x, shape === "pier" ? y : soffit - DECK_PX - 7 - size / 2, size)];
}

function drawPart(part, plan) {
  const attributes = { class: `${part.kind} ${part.shape}`, "data-part": part.id };
  return svg("g", attributes, svg("title", `${part.name}: ${status(part)}`), SHAPES[part.shape](part, plan), drawSign(part, plan));
}

export function drawGirder(plan, partViews, nodeViews) {
  const { width, height, spans, soffit, ground, planTop, nodeRadius } = plan;
  const parts = joined(partViews, plan.parts).filter(({ shape }) => shape); // in the order of inspection
  const [piers, others] = [true, false].map((isPier) => parts.filter(({ shape }) => (shape === "pier") === isPier));
  const nodes = joined(plan.nodes, nodeViews);
  return svg(
    "svg.girder",
    { height, role: "img", "aria-label": `The bridge in elevation and plan. ${describe(parts)}` },
    drawGround(plan),
    plan.parts.filter(({ shape, restsOn }) => shape === "bearings" && !restsOn).map((part) => drawSeat(part, plan)),
    spans.map(({ left, right, outline }) => [
      box("deck", (left + right) / 2, soffit - DECK_PX, soffit, right - left - 2),
      polygon("deck-plan", outline),
    ]),
    svg("text.view", { y: planTop - 6 }, "Plan"),
    drawLabelRow(others, width, 12, (part, x) => [[x, 31], [part.x, 38], [part.x, soffit - DECK_PX]]),
    drawLabelRow(piers, width, ground + 29, (part, x) => Math.abs(x - part.x) > 12 && [[x, ground + 18], [part.x, part.foot + 8]]),
    [...others, ...piers].reverse().map((part) => drawPart(part, plan)), // the worst on top
    nodes.map((node) => drawNode(node, nodeRadius)),
    nodes.filter(({ inPlan }) => inPlan).map((node) => drawNode({ ...node, x: node.inPlan[0], y: node.inPlan[1] }, nodeRadius)),
  );
}
