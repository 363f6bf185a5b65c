// Every bridge, worst first.

import { get, session, sitePath } from "../api.js";
import { h, patch, region } from "../dom.js";
import { nodeTally, siteNotices, standingOf } from "../finding.js";
import { ago, count, inG, sentence, utc } from "../format.js";
import { kindOf, mark } from "../marks.js";
import { keepFresh } from "../refresh.js";
import { facts, setTitle } from "../widgets.js";

function siteCard(site) {
  const { kind, words } = standingOf(site);
  const last = site.last_event;
  const isLive = !session.from_files;
  return h(
    "article.card.site",
    { class: kindOf(kind), "data-key": site.id },
    h(
      "div.stack",
      h("h2", h("a", { href: sitePath(site.id) }, site.name)),
      h("p.row", mark(kind), h("strong", words.headline)),
      kind !== "unchanged" && h("p.muted.small", words.reason ? sentence(words.reason) : words.advice),
    ),
    facts([
      ["Last earthquake", last ? [ago(last.start) ?? utc(last.start), h("div.muted.small", inG(last.intensity.pga_m_s2))] : "None yet"],
      isLive && ["Nodes online", nodeTally(site.nodes, "")],
      isLive && ["Open alerts", site.open_alerts ? mark("warning", site.open_alerts) : "None"],
    ]),
    siteNotices(site),
  );
}

export async function build() {
  const page = region();
  await keepFresh(async () => {
    const { sites } = await get("/sites");
    const losses = sites.filter((site) => site.verdict === "loss").length;
    const tally = losses ? `${losses} of ${sites.length} with a loss of stiffness` : count(sites.length, "bridge");
    setTitle(losses ? `${count(losses, "bridge")} to inspect` : "Bridges");
    patch(page, h("div.row.apart", h("h1", "Bridges"), h("p.muted", tally)), sites.map(siteCard));
  });
  return page;
}
