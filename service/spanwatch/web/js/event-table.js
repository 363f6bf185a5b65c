// A list of events, each leading to its page.

import { eventPath } from "./api.js";
import { h } from "./dom.js";
import { clockTime, fixed, inG } from "./format.js";
import { mark } from "./marks.js";
import { table } from "./widgets.js";

/** Takes a page of events that was asked for with `summaries=true`. */
export function eventTable({ events, summaries }) {
  return table(events, [
    ["Start", (event) => h("a.unbroken", { href: eventPath(event.site, event.id) }, clockTime(event.start))],
    ["Verdict", (event) => mark(summaries[event.id].status), "wide"],
    ["PGA", (event) => inG(event.intensity.pga_m_s2), "number"],
    ["Significant duration", (event) => fixed(event.intensity.d5_95_s, 0, "s"), "number"],
    ["Finding", (event) => summaries[event.id].headline, "wide"],
  ]);
}
