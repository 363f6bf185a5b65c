// The list of parts, each with a gauge of its stiffness against its baseline.

import { h, svg } from "./dom.js";
import { DIRECTIONS, change, ratio, sentence, share, utc } from "./format.js";
import { badge, kindOf } from "./marks.js";

const SCALE = [-0.7, 0.3]; // of the change from the baseline
const MOST_EXPLAINED = 12; // in a longer list, the words on unchanged parts would bury the others

/**
 * One of the API's findings as the list and the drawing show it. Without a baseline there is no change, only the ratio
 * in `result`. While the part is `shaking`, `result` is its running estimate.
 */
function partView(finding, result, source = "") {
  const { after, baseline } = result?.stiffness_ratio ?? {};
  const shift = finding.status === "shaking" && after != null && baseline ? after / baseline - 1 : finding.change;
  return {
    id: finding.part,
    kind: kindOf(finding.status),
    direction: finding.status === "shaking" ? after != null && DIRECTIONS[result.aspect] : finding.direction,
    alternatives: finding.alternatives,
    shift,
    figure: shift != null ? change(shift) : after != null ? ratio(after) : "",
    interval: finding.change_interval,
    notes: [finding.certainty && sentence(finding.certainty), finding.reason && sentence(finding.reason) + source],
  };
}

export const partsOfEvent = (findings, event) => findings.map((finding) => partView(finding, event.parts[finding.part]));

export function partsOfSite(site, running) {
  return site.findings.map((finding) => {
    if (finding.status === "shaking") return partView(finding, running?.parts[finding.part]);
    const { event, result } = site.parts[finding.part];
    const isEarlier = event && event.id === finding.event_id && event.id !== site.last_event?.id;
    return partView(finding, result, isEarlier ? ` From ${utc(event.start)}.` : "");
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
  const isLong = parts.length > MOST_EXPLAINED;
  const item = (part) =>
    h(
      "li.part",
      { class: part.kind, title: isLong && part.notes.filter(Boolean).join(" ") },
      h("div.row", h("strong", part.id), badge(part.kind, part.kind === "shaking" ? "Estimating" : undefined)),
      h("span.change", part.shift == null && part.figure && h("span.muted.small", "ratio "), part.figure, part.direction && h("span.muted.direction", part.direction)),
      part.shift != null && gauge(part, loss),
      !(isLong && part.kind === "unchanged") && part.notes.map((note) => note && h("p.muted.small", note)),
    );
  return h("div", h("ul.list", parts.map(item)), parts.some((part) => part.shift != null) && gaugeKey(loss));
}
