// A measured mode shape on the bridge: each sensor moved by its share, in an oblique view.

import { extent } from "./bridge-geometry.js";
import { h, svg } from "./dom.js";

const [WIDTH, HEIGHT] = [320, 170];
const SWING = 28; // of the sensor that moves most, in pixels
const MARGIN = SWING + 8;
const NEAR_M = 1;
const AXES = ["x", "y", "z"];
// What a metre along x, y and z becomes on the page.
const OBLIQUE = [[1, 0], [0.45, -0.9], [0, -1]];
const END_ON = [[0.45, -0.45], [1, 0], [0, -1]]; // for a lone column that sways transversely

const onPage = (view, vector) => [0, 1].map((side) => vector.reduce((sum, length, axis) => sum + length * view[axis][side], 0));
const largest = (motions, axis) => Math.max(...motions.map((motion) => Math.abs(motion[axis])));

/** By node, the motion in x, y and z. A channel is "<node>.<axis>". */
function motionsOf(shape) {
  const motions = new Map();
  for (const [channel, value] of Object.entries(shape)) {
    const id = channel.slice(0, -2);
    if (!motions.has(id)) motions.set(id, [0, 0, 0]);
    motions.get(id)[AXES.indexOf(channel.at(-1))] = value;
  }
  return motions;
}

function projection(view, points) {
  const [across, down] = [0, 1].map((side) => extent(points.map((point) => onPage(view, point)[side])));
  const scale = Math.min((WIDTH - 2 * MARGIN) / (across[1] - across[0] || 1e-3), (HEIGHT - 1.5 * MARGIN) / (down[1] - down[0] || 1e-3));
  return (point, motion = [0, 0, 0]) => {
    const [[x, y], [dx, dy]] = [point, motion].map((vector) => onPage(view, vector));
    return [WIDTH / 2 + scale * (x - (across[0] + across[1]) / 2) + SWING * dx, HEIGHT / 2 + 6 + scale * (y - (down[0] + down[1]) / 2) + SWING * dy];
  };
}

function outlineOf({ corners_m: [[west, south, z], [east, north]], outline_m }) {
  return outline_m.length ? outline_m : [[west, south, z], [east, south, z], [east, north, z], [west, north, z]];
}

/** Storeys stand on each other, and share the lowest one's. */
function feetOf(columns) {
  const feet = columns.map(({ points_m }) => points_m[0]);
  return feet.filter(([x, , z]) => !feet.some((other) => other[0] === x && other[2] < z));
}

/** The sensors that a line joins: those along each span, and those up each column from its foot. */
function members(sensors, spans, columns) {
  const isOn = ({ corners_m: [[west, , z], [east]] }, { at }) => at[2] > z - 0.1 && at[0] > west - 0.1 && at[0] < east + 0.1;
  const decks = spans.map((span) => sensors.filter((sensor) => isOn(span, sensor)).sort((a, b) => a.at[0] - b.at[0]));
  const stacks = feetOf(columns).map((point) => {
    const [foot, [x]] = [{ at: point }, point];
    const above = sensors.filter(({ at }) => Math.abs(at[0] - x) < NEAR_M && at[2] > foot.at[2]);
    const beneathDeck = above.filter((sensor) => !decks.some((deck) => deck.includes(sensor)));
    return [foot, ...(beneathDeck.length ? beneathDeck : above.slice(0, 1)).sort((a, b) => a.at[2] - b.at[2])];
  });
  return [...decks, ...stacks].filter((line) => line.length > 1);
}

/** `partIds` are those of the structure whose mode it is. */
export function measuredShape(name, shape, layout, partIds) {
  const parts = layout.parts.filter(({ id }) => partIds.includes(id));
  const spans = layout.spans.filter((span) => parts.some(({ component }) => component === span.component));
  const columns = parts.filter(({ kind }) => kind === "pier" || kind === "storey");
  const sensors = [...motionsOf(shape)].filter(([id]) => layout.nodes_m[id]).map(([id, motion]) => ({ id, motion, at: layout.nodes_m[id] }));
  if (!sensors.length) return null;
  const motions = sensors.map(({ motion }) => motion);
  const main = [0, 1, 2].reduce((best, axis) => (largest(motions, axis) > largest(motions, best) ? axis : best));
  const points = [...spans.flatMap(outlineOf), ...columns.flatMap(({ points_m }) => points_m), ...sensors.map(({ at }) => at)];
  const place = projection(!spans.length && main === 1 ? END_ON : OBLIQUE, points);
  const path = (selector, placed) => svg(selector, { points: placed.join(" ") });
  const direction = ["longitudinal", "transverse", "vertical"][main];
  function drawSensor({ id, at, motion }) {
    const [cx, cy] = place(at, motion);
    return [path("polyline.swing", [place(at), [cx, cy]]), svg("circle.sensor", { cx, cy, r: 3.5, "data-node": id }, svg("title", id))];
  }
  return h(
    "figure.mode.chart",
    h("figcaption", h("h3", "Measured shape"), h("span.muted.small", `mainly ${direction}`)),
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Shape of ${name}, mainly ${direction}` },
      spans.map((span) => path("polygon.rest", outlineOf(span).map((point) => place(point)))),
      columns.map(({ points_m }) => path("polyline.rest", points_m.map((point) => place(point)))),
      feetOf(columns).map((foot) => place(foot)).map(([x, y]) => svg("line.support", { x1: x - 10, x2: x + 10, y1: y, y2: y })),
      members(sensors, spans, columns).map((line) => path("polyline.moved", line.map(({ at, motion }) => place(at, motion)))),
      sensors.map(drawSensor),
    ),
  );
}
