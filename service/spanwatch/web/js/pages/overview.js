// Every bridge, in the order of inspection that the API gives.

import { get, session, sitePath } from "../api.js";
import { h, patch, region } from "../dom.js";
import { nodeTally, siteNotices } from "../finding.js";
import { ago, clockTime, count, inG } from "../format.js";
import { kindOf, mark } from "../marks.js";
import { keepFresh } from "../refresh.js";
import { facts, setTitle } from "../widgets.js";

function siteCard(site) {
  const { status, urgent, headline, advice } = site.statement;
  const last = site.last_event;
  const isLive = !session.from_files;
  return h(
    "article.card.site",
    { class: `${kindOf(status)}${urgent ? " urgent" : ""}`, "data-key": site.id },
    h(
      "div.stack",
      h("h2", h("a", { href: sitePath(site.id) }, site.name)),
      h("p.row", mark(status), h("strong", headline)),
      h(urgent ? "p.advice" : "p.advice.muted.small", advice),
      site.last_window_end && h("p.muted.small", `Ambient vibration measured ${ago(site.last_window_end) ?? clockTime(site.last_window_end, site.time_zone)}`),
    ),
    !site.is_unreadable && facts([
      ["Last earthquake", last ? [ago(last.start) ?? clockTime(last.start, site.time_zone), h("div.muted.small", inG(last.intensity.pga_m_s2))] : "None yet"],
      isLive && ["Nodes online", nodeTally(site.nodes, "")],
      isLive && ["Open alerts", site.open_alerts ? mark("warning", site.open_alerts) : "None"],
    ]),
    !site.is_unreadable && siteNotices(site),
  );
}

/** One bridge's fault must not hide the others. */
function cardOrFailure(site) {
  try {
    return siteCard(site);
  } catch (error) {
    reportError(error);
    const heading = h("h2", h("a", { href: sitePath(site.id) }, site.name));
    return h("article.card.site.unknown", { "data-key": site.id }, h("div.stack", heading, mark("warning", "This bridge could not be shown. Its state is not known.")));
  }
}

export async function build() {
  const page = region();
  await keepFresh(async () => {
    const { sites } = await get("/sites");
    const urgent = sites.filter((site) => site.statement?.urgent).length;
    const tally = urgent ? `${urgent} of ${sites.length} to inspect first` : count(sites.length, "bridge");
    setTitle(urgent ? `${count(urgent, "bridge")} to inspect` : "Bridges");
    patch(page, h("div.row.apart", h("h1", "Bridges"), h("p.muted", tally)), sites.map(cardOrFailure));
  });
  return page;
}
