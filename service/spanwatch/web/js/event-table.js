// A list of events, each leading to its page.

import { eventPath } from "./api.js";
import { h } from "./dom.js";
import { fixed, inG, utc } from "./format.js";
import { kindOfEvent, mark } from "./marks.js";
import { table } from "./widgets.js";

function concerns(event) {
  const ids = Object.keys(event.parts).filter((id) => event.parts[id].verdict === event.verdict);
  if (event.status === "open" || event.verdict === "unchanged") return null;
  const [reason, ...others] = new Set(ids.map((id) => event.parts[id].reason));
  const named = ids.length > 1 && ids.length === Object.keys(event.parts).length ? "every part" : ids.join(", ");
  return others.length ? named : `${named}: ${reason}`;
}

export function eventTable(events) {
  return table(events, [
    ["Start", (event) => h("a.unbroken", { href: eventPath(event.site, event.id) }, utc(event.start))],
    ["Verdict", (event) => mark(kindOfEvent(event))],
    ["Peak", (event) => inG(event.intensity.pga_m_s2), "number"],
    ["Strong for", (event) => fixed(event.intensity.d5_95_s, 0, "s"), "number"],
    ["Concerns", concerns, "wide"],
  ]);
}
