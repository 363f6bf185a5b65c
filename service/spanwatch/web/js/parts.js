// The list of parts, each with a gauge of its stiffness against its baseline.

import { h, svg } from "./dom.js";
import { DIRECTIONS, change, changeAndHz, clockTime, inHz, ratio, sentence, share } from "./format.js";
import { badge, kindOf } from "./marks.js";

const SCALE = [-0.7, 0.3]; // of the change from the baseline
const MOST_EXPLAINED = 12; // in a longer list, the words on unchanged parts would bury the others

/**
 * One of the API's findings as the list and the drawing show it. Without a baseline there is no change, only a frequency
 * or the ratio in `result`. While the part is `shaking`, `result` is its running estimate.
 */
function partView(finding, result, source = "") {
  const { after, baseline } = result?.stiffness_ratio ?? {};
  const shift = finding.status === "shaking" && after != null && baseline ? after / baseline - 1 : finding.change;
  const frequency_hz = result?.frequency_hz?.after;
  return {
    id: finding.part,
    name: finding.name ?? finding.part,
    kind: kindOf(finding.status),
    direction: finding.status === "shaking" ? after != null && DIRECTIONS[result.aspect] : finding.direction,
    alternatives: finding.alternatives,
    shift,
    figure: shift != null ? change(shift) : frequency_hz != null ? inHz(frequency_hz) : after != null ? ratio(after) : "",
    isRatio: shift == null && frequency_hz == null && after != null,
    lowest: finding.lowest_change,
    course: course(finding, result),
    interval: finding.change_interval,
    notes: [finding.certainty && sentence(finding.certainty), finding.reason && sentence(finding.reason) + source],
  };
}

/** The lowest value beside the last, both of the earthquake that the finding rests on. */
function course({ lowest_change, frequency_hz: hz }, result) {
  const { after, baseline } = result?.stiffness_ratio ?? {};
  const lowest = changeAndHz(lowest_change, hz?.lowest);
  const phases = [["Baseline", changeAndHz(null, hz?.baseline)], ["Lowest", lowest], ["After", changeAndHz(after && baseline ? after / baseline - 1 : null, hz?.after)]];
  return lowest || hz ? phases.filter(([, figures]) => figures) : [];
}

export const partsOfEvent = (findings, event) => findings.map((finding) => partView(finding, event.parts[finding.part]));

export function partsOfSite(site, running) {
  return site.findings.map((finding) => {
    if (finding.status === "shaking") return partView(finding, running?.parts[finding.part]);
    const { event, result } = site.parts[finding.part];
    const isEarlier = event && event.id === finding.event_id && event.id !== site.last_event?.id;
    return partView(finding, result, isEarlier ? ` From ${clockTime(event.start)}.` : "");
  });
}

const percentAt = (shift) => 100 * Math.min(1, Math.max(0, (shift - SCALE[0]) / (SCALE[1] - SCALE[0])));
const at = (shift) => `${percentAt(shift)}%`;
const rule = (kind, shift) => svg(`line.${kind}`, { x1: at(shift), x2: at(shift), y1: 0, y2: 16 });

function bar(kind, [low, high], height) {
  const width = `${percentAt(high) - percentAt(low)}%`;
  return svg(`rect.${kind}`, { x: at(low), width, y: 8 - height / 2, height, rx: 3 });
}

function gauge({ shift, lowest, interval }, loss) {
  return svg(
    "svg.gauge",
    { "aria-hidden": "true" },
    bar("track", SCALE, 6),
    bar("beyond", [SCALE[0], -loss], 6),
    interval && bar("interval", interval, 12),
    rule("threshold", -loss),
    rule("baseline", 0),
    lowest != null && lowest < shift && svg("circle.lowest", { cx: at(lowest), cy: 8, r: 3.5 }),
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
      h("div.row", h("strong", part.name), badge(part.kind, part.kind === "shaking" ? "Estimating" : undefined)),
      h("span.change", part.figure, part.isRatio && h("span.muted.direction", "times the site file's"), part.direction && h("span.muted.direction", part.direction)),
      part.shift != null && gauge(part, loss),
      part.course.length > 0 && h("p.course.small", part.course.map(([phase, figures]) => h("span", h("span.muted", `${phase} `), figures))),
      !(isLong && part.kind === "unchanged") && part.notes.map((note) => note && h("p.muted.small", note)),
    );
  return h("div", h("ul.list", parts.map(item)), parts.some((part) => part.shift != null) && gaugeKey(loss));
}
