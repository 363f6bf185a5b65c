// The block that a page opens with: which part, what to do, how sure, and whether the sensors can be trusted.

import { session } from "./api.js";
import { h } from "./dom.js";
import { count, fixed, inG, sentence, utcAndAgo } from "./format.js";
import { kindOf, kindOfSummary, mark } from "./marks.js";
import { facts, notice } from "./widgets.js";

const SHAKING = { headline: "Earthquake in progress", advice: "The verdict follows when it is calm again." };

function shaking({ pga_m_s2, d5_95_s, mmi }, isOver) {
  const duration = isOver && d5_95_s != null && `${fixed(d5_95_s, 0, "s")} strong`;
  const peak = pga_m_s2 != null && `${inG(pga_m_s2)} peak${isOver ? "" : " so far"}`;
  return [peak, duration, mmi != null && `MMI\u00a0${fixed(mmi, 1)}`].filter(Boolean).join(" · ");
}

/** `kind` is a verdict, "shaking" or "none"; `event` has at least `start` and `intensity`. */
export function finding({ kind, words, event, actions = [] }) {
  const sensors = words.sensors && (words.sensors_trusted ? words.sensors : mark("warning", words.sensors));
  const isOver = kind !== "shaking";
  const entries = [
    ["How sure", words.certainty],
    ["Sensors in this earthquake", isOver && sensors],
    ["Ground shaking", event && shaking(event.intensity, isOver)],
  ];
  return h(
    "section.finding",
    { class: kindOf(kind), "aria-label": "Verdict" },
    h(
      "div",
      h("p.row", mark(kind), event && h("span.muted.small", utcAndAgo(event.start))),
      h("h2", { "aria-live": "polite" }, words.headline),
      words.reason && h("p.advice", sentence(words.reason)),
      words.advice && h(words.reason ? "p" : "p.advice", words.advice),
      actions.some(Boolean) && h("div.row", actions),
    ),
    event && facts(entries, "dl"),
  );
}

/** What stands for a site, in the form that `finding` takes. A loss outranks new shaking. */
export function standingOf(site, running = site.open_event) {
  if (running && site.verdict !== "loss") return { kind: "shaking", words: SHAKING, event: running };
  if (site.summary) return { kind: kindOfSummary(site.summary), words: site.summary, event: site.verdict_event };
  if (site.last_event) {
    const waiting = Object.keys(site.parts).filter((id) => !site.parts[id].result);
    const headline = `Not measured yet: ${waiting.length > 2 ? count(waiting.length, "part") : waiting.join(" and ")}`;
    return { kind: "none", words: { headline, advice: "The next earthquake measures against the new baseline." } };
  }
  const words = session.from_files
    ? { headline: "No earthquake in these records", advice: "Check the units with spanwatch inspect, or lower the trigger." }
    : { headline: "No earthquake recorded yet", advice: "The first ones teach spanwatch how stiff each part is." };
  return { kind: "none", words };
}

/** What a reader must know besides the standing verdict. */
export function siteNotices(site, running = site.open_event) {
  const isBlind = !session.from_files && site.nodes.ground_online === 0;
  return [
    isBlind && notice("critical", "Not watching.", "No ground node is online, so an earthquake would be missed."),
    running && site.verdict === "loss" && notice("shaking", `${SHAKING.headline}.`, SHAKING.advice),
  ];
}

export function nodeTally({ online, offline, faulty }, word = " online") {
  const kind = offline ? "offline" : faulty ? "faulty" : "online";
  return mark(kind, `${online} of ${online + offline + faulty}${word}`);
}
