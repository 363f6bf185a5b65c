// The block that a page opens with: which part, what to do, how sure, and whether the sensors can be trusted.

import { session } from "./api.js";
import { h } from "./dom.js";
import { fixed, inG, sentence, timeAndAgo } from "./format.js";
import { kindOf, mark, wordFor } from "./marks.js";
import { facts, notice } from "./widgets.js";

function shaking({ pga_m_s2, d5_95_s, mmi }, isOver) {
  const duration = isOver && d5_95_s != null && `significant duration ${fixed(d5_95_s, 0, "s")}`;
  const pga = pga_m_s2 != null && `PGA ${inG(pga_m_s2)}${isOver ? "" : " so far"}`;
  return [pga, duration, mmi != null && `MMI\u00a0${fixed(mmi, 1)}`].filter(Boolean).join(" · ");
}

/** `words` is a statement or a summary from the API. `event` has at least `start` and `intensity`. */
export function finding({ words, event, isOver, actions = [] }) {
  const sensors = words.sensors && (words.sensors_trusted ? words.sensors : mark("warning", words.sensors));
  const entries = [
    ["How sure", words.certainty],
    ["Sensors in this earthquake", isOver && sensors],
    ["Ground shaking", event && shaking(event.intensity, isOver)],
  ];
  return h(
    "section.finding",
    { class: kindOf(words.status), "aria-label": "Verdict" },
    h(
      "div",
      h(
        "p.row",
        mark(words.status),
        words.severity !== "info" && h("strong.small.severity", wordFor(words.severity)),
        event && h("span.muted.small", timeAndAgo(event.start)),
      ),
      h("h2", { "aria-live": "polite" }, words.headline),
      h("p.advice", words.advice),
      words.look_for && h("p.look-for", words.look_for),
      words.reason && h("p", sentence(words.reason)),
      actions.some(Boolean) && h("div.row", actions),
    ),
    (event || words.certainty) && facts(entries, "dl"),
  );
}

/** What stands for a site, in the form that `finding` takes. */
export function standingOf({ statement, summary, verdict_event, open_event }, running) {
  if (summary?.headline === statement.headline) return { words: summary, event: verdict_event, isOver: true };
  return { words: statement, event: running ?? open_event, isOver: false };
}

/** What a reader must know besides the statement. */
export function siteNotices(site) {
  const isBlind = !session.from_files && site.nodes.ground_online === 0;
  return [
    isBlind && notice("critical", "Not watching.", "No ground node is online, so an earthquake would be missed."),
    site.open_event && site.statement.status !== "shaking" && notice("shaking", "An earthquake is in progress.", ""),
  ];
}

export function nodeTally({ online, offline, faulty }, word = " online") {
  const kind = offline ? "offline" : faulty ? "faulty" : "online";
  return mark(kind, `${online} of ${online + offline + faulty}${word}`);
}
