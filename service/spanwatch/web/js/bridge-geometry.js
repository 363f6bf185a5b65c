// Where things go in the drawing of a bridge: a side view in pixels, stretched to fill its box.

export const DECK_PX = 14;
export const BEARING_PX = 26; // the gap between a deck and the seat beneath it
const GROUP_PITCH_PX = 19;
const NODE_PITCH_PX = 11;
const USUAL_HEIGHT_M = 8;

export const extent = (values) => [Math.min(...values), Math.max(...values)];
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const between = (value, [low, high]) => (high > low ? (value - low) / (high - low) : 0.5);

/** Fits the structure to the picture. A node far from it is drawn at the picture's edge. */
function projection(layout, width) {
  const points = [...layout.parts.flatMap((part) => part.points_m), ...layout.spans.flatMap((span) => span.corners_m)];
  const [xs, zs] = [0, 2].map((axis) => extent(points.map((point) => point[axis])));
  const hasDeck = layout.spans.length > 0;
  if (hasDeck) zs[0] = Math.min(zs[0], zs[1] - USUAL_HEIGHT_M);
  const storeys = new Set(layout.parts.filter(({ kind }) => kind === "storey").map((part) => part.points_m[0][2])).size;
  const isWide = width > 520;
  const [top, height] = [hasDeck ? 76 : 26, Math.max(isWide ? 160 : 110, storeys * 38)];
  const margin = hasDeck ? (isWide ? 48 : 24) : width / 4;
  const project = ([x, , z]) => [
    clamp(margin + between(x, xs) * (width - 2 * margin), 8, width - 8),
    top + (1 - clamp(between(z, zs), -0.05, 1.1)) * height,
  ];
  return { project, ground: top + height };
}

/** Shifts each item sideways, in its own `direction`, until it is clear of those before it. */
export function spread(items, pitch) {
  items.forEach((item, index) => {
    const isInTheWay = (other) => Math.abs(other.x - item.x) < pitch && Math.abs(other.y - item.y) < pitch;
    while (items.slice(0, index).some(isInTheWay)) item.x += item.direction * pitch;
  });
  return items;
}

/** Bearings stand just inside their span's end, clear of the next span's on the same pier. */
function placeBearings(layout, spans, project) {
  const groups = layout.parts.filter(({ kind }) => kind === "bearings");
  return spread(
    groups.map(({ id, component, points_m }) => {
      const span = spans.find((each) => each.component === component);
      const seat = mean(points_m.map((point) => project(point)[0]));
      const direction = seat < (span.left + span.right) / 2 ? 1 : -1;
      return { id, shape: "bearings", seat, direction, x: clamp(seat, span.left + 14, span.right - 14), y: span.y + BEARING_PX / 2 };
    }),
    GROUP_PITCH_PX,
  );
}

function placeColumn({ id, kind, points_m }, seats, project) {
  const [[x, foot], [, top]] = points_m.map(project);
  const seat = seats.find((each) => kind === "pier" && Math.abs(each.x - x) < 20);
  const head = seat ? seat.y : top;
  if (seat) seat.isMeasured = true;
  return { id, shape: kind, x, y: (head + foot) / 2, head, foot, hasSeat: Boolean(seat) };
}

function placeNode(id, point, layout, { spans, seats, project }) {
  const [x, y] = project(point);
  const span = spans.find((each, index) => x >= each.left - 3 && x <= each.right + 3 && point[2] > layout.spans[index].corners_m[0][2] - 0.5);
  const seat = seats.find((each) => Math.abs(each.x - x) < 30 && Math.abs(each.y - y) < BEARING_PX + 6);
  if (span) return { id, x: clamp(x, span.left + 7, span.right - 7), y: span.y - DECK_PX / 2, direction: x < (span.left + span.right) / 2 ? 1 : -1 };
  return { id, x, y: seat ? seat.y + 7 : y, direction: 1 };
}

/** Spans, the seats that carry their bearings, parts and nodes. */
export function geometry(layout, width) {
  const { project, ground } = projection(layout, width);
  const spans = layout.spans.map(({ component, corners_m }) => {
    const [[left, y], [right]] = corners_m.map(project);
    return { component, left: Math.min(left, right - 30), right, y };
  });
  const bearings = placeBearings(layout, spans, project);
  const seats = [];
  for (const { seat: x, y } of bearings) {
    const shared = seats.find((seat) => Math.abs(seat.x - x) < 20);
    if (shared) shared.x = (shared.x + x) / 2;
    else seats.push({ x, y: y + BEARING_PX / 2 });
  }
  const columns = layout.parts.filter(({ kind }) => kind !== "bearings").map((part) => placeColumn(part, seats, project));
  const nodes = Object.entries(layout.nodes_m).map(([id, point]) => placeNode(id, point, layout, { spans, seats, project }));
  return { width, ground, spans, seats, parts: [...columns, ...bearings], nodes: spread(nodes, NODE_PITCH_PX) };
}

/** As many labels as fit in one row, in the order given, each as near its `x` as its neighbours allow. */
export function fitRow(labels, width) {
  let room = width;
  const row = labels.filter((label) => (room -= 2 * label.half) >= 0).sort((a, b) => a.x - b.x);
  row.slice(1).forEach((next, index) => {
    const label = row[index];
    label.x -= Math.max(0, label.x + label.half + next.half - next.x) / 2;
  });
  row.reduce((edge, label) => (label.x = Math.max(label.x, edge + label.half)) + label.half, 0);
  row.reduceRight((edge, label) => (label.x = Math.min(label.x, edge - label.half)) - label.half, width);
  return row;
}
