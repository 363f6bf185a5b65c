// The list of parts, each with a gauge of its stiffness against its baseline.

import { h, svg } from "./dom.js";
import { change, ratio, sentence, share, utc } from "./format.js";
import { badge, kindOf, kindOfEvent } from "./marks.js";

const SCALE = [-0.7, 0.3]; // of the change from the baseline

/** One part as the list and the drawing show it. Without a baseline there is no change, only the ratio. */
function partView(id, kind, result, note) {
  const { after, baseline, after_interval } = result?.stiffness_ratio ?? {};
  const against = (value) => value / baseline - 1;
  const shift = after != null && baseline ? against(after) : null;
  const figure = shift != null ? change(shift) : after != null ? ratio(after) : "";
  if (result?.displacement_limit_exceeded && kind !== "loss") kind = "overstrained";
  return { id, kind, shift, figure, note, interval: baseline ? after_interval?.map(against) : null };
}

export function partsOfEvent(event, order = Object.keys(event.parts)) {
  return order.map((id) => {
    const part = event.parts[id];
    return partView(id, kindOfEvent(event, part.verdict), part, event.status === "final" && sentence(part.reason));
  });
}

/** A loss stays a loss while new shaking is measured. */
export function partsOfSite(site, running) {
  return Object.entries(site.parts).map(([id, { event, result, accepted }]) => {
    if (running?.parts[id]) return partView(id, result?.verdict === "loss" ? "loss" : "shaking", running.parts[id]);
    if (!result) return partView(id, "none", null, accepted && `New baseline accepted by ${accepted.by}: ${accepted.note}`);
    const source = event.id === site.last_event?.id ? "" : ` From ${utc(event.start)}.`;
    const needsReason = result.verdict !== "unchanged";
    return partView(id, kindOf(result.verdict), result, needsReason && sentence(result.reason) + source);
  });
}

const percentAt = (shift) => 100 * Math.min(1, Math.max(0, (shift - SCALE[0]) / (SCALE[1] - SCALE[0])));
const at = (shift) => `${percentAt(shift)}%`;
const rule = (kind, shift) => svg(`line.${kind}`, { x1: at(shift), x2: at(shift), y1: 0, y2: 16 });

function bar(kind, [low, high], height) {
  const width = `${percentAt(high) - percentAt(low)}%`;
  return svg(`rect.${kind}`, { x: at(low), width, y: 8 - height / 2, height, rx: 3 });
}

function gauge({ shift, interval }, loss) {
  return svg(
    "svg.gauge",
    { "aria-hidden": "true" },
    bar("track", SCALE, 6),
    bar("beyond", [SCALE[0], -loss], 6),
    interval && bar("interval", interval, 12),
    rule("threshold", -loss),
    rule("baseline", 0),
    svg("circle.value", { cx: at(shift), cy: 8, r: 5 }),
  );
}

function gaugeKey(loss) {
  const label = (shift, dx, anchor, text) => svg("text", { x: at(shift), dx, y: 10, "text-anchor": anchor }, text);
  return svg(
    "svg.gauge",
    { "aria-hidden": "true" },
    label(SCALE[0], 0, "start", "← softer"),
    label(-loss, 8, "end", `threshold −${share(loss)}`),
    label(0, -8, "start", "baseline"),
  );
}

export function partList(parts, loss) {
  const item = (part) =>
    h(
      "li.part",
      { class: part.kind },
      h("div.row", h("strong", part.id), badge(part.kind, part.kind === "shaking" ? "Estimating" : undefined)),
      h("span.change", part.shift == null && part.figure && h("span.muted.small", "ratio "), part.figure),
      part.shift != null && gauge(part, loss),
      part.note && h("p.muted.small", part.note),
    );
  return h("div", h("ul.list", parts.map(item)), parts.some((part) => part.shift != null) && gaugeKey(loss));
}
