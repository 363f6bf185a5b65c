// What was raised, whether it arrived, and who has seen it.

import { alertPath, eventPath, get, mayChange, post, sitePath } from "../api.js";
import { fill, h, patch, region } from "../dom.js";
import { clockTime, count, setTimeZone, timeAndAgo } from "../format.js";
import { acceptBaseline, acknowledge } from "../forms.js";
import { kindOf, mark, wordFor } from "../marks.js";
import { learnNames } from "../part-names.js";
import { keepFresh, refresh } from "../refresh.js";
import { button, empty, linkButton, notice, setTitle } from "../widgets.js";

const PAGE = 30;
const MOST_OPEN = 200;

const isOfNetwork = (alert) => alert.site === "_network";

function pageOf({ site, event_id, node_id }) {
  if (isOfNetwork({ site })) return "/network";
  return event_id ? eventPath(site, event_id) : sitePath(site) + (node_id ? "/nodes" : "");
}

function delivery({ receiver, state, attempts, next_attempt, error }, zone) {
  const trouble = state !== "delivered" && [
    attempts > 0 && ` after ${count(attempts, "attempt")}`,
    error && `: ${error}`,
    state === "pending" && next_attempt && `. Next attempt ${clockTime(next_attempt, zone)}`,
  ];
  return h("li.small", mark(state, wordFor(state)), ` to ${receiver}`, trouble);
}

async function offerBaseline({ site, event_id }, zone) {
  const { event, parts, findings } = await get(`${eventPath(site, event_id)}/summary`);
  learnNames(findings);
  setTimeZone(zone);
  acceptBaseline(event, parts);
}

async function resend(alert) {
  await post(`${alertPath(alert.id)}/resend`);
  await refresh();
}

function alertCard(alert, attempt, zone) {
  const { acknowledgement: seen, needs_attention: isOpen } = alert;
  const isLoss = alert.severity === "critical" && ["event.final", "event.revised"].includes(alert.type);
  const actions = [
    isOpen && button("Acknowledge", () => acknowledge([alert]), "primary"),
    alert.deliveries.some(({ state }) => state === "failed") && button("Send again", attempt(() => resend(alert))),
    isLoss && seen && button("Accept a new baseline…", attempt(() => offerBaseline(alert, zone))),
  ].filter((action) => action && mayChange());
  return h(
    isOpen ? "article.card.alert" : "article.card.alert.settled",
    { class: kindOf(alert.severity), "data-key": alert.id },
    h("p.row.small", mark(alert.severity), h("span.muted", timeAndAgo(alert.time, zone)), alert.late && mark("warning", "Late")),
    h("h3", h("a", { href: pageOf(alert) }, alert.headline)),
    isOpen && (!alert.event_id || isOfNetwork(alert)) && alert.details.map((line) => h("p.small.muted", line)),
    seen && h("p.small", h("strong", `Acknowledged by ${seen.by}`), `, ${clockTime(seen.time, zone)}`, seen.note && `: ${seen.note}`),
    alert.deliveries.length > 0 && h("ul", alert.deliveries.map((each) => delivery(each, zone))),
    isOpen && !alert.deliveries.length && h("p.small", mark("warning", "Sent to nobody."), ` No alert channel in the ${isOfNetwork(alert) ? "hub" : "site"} file takes it.`),
    (isOpen || actions.length > 0) && h("div.row", actions, isOpen && linkButton(isOfNetwork(alert) ? "See the list" : alert.event_id ? "See the earthquake" : "See the bridge", pageOf(alert))),
  );
}

export async function build() {
  const [page, failure] = [region(), h("div.region", { role: "alert" })];
  const before = new URLSearchParams(location.search).get("before");
  const attempt = (action) => () => {
    fill(failure);
    action().catch((error) => fill(failure, notice("critical", "That did not work.", error.message)));
  };
  const { sites } = await get("/sites").catch(() => ({ sites: [] })); // alerts in UTC are better than none
  const zones = new Map(sites.map(({ id, time_zone }) => [id, time_zone]));
  await keepFresh(async () => {
    const paged = `/alerts?limit=${PAGE}${before ? `&before=${encodeURIComponent(before)}` : ""}`;
    const [{ alerts: open }, { alerts, next }] = await Promise.all([get(`/alerts?open=true&limit=${MOST_OPEN}`), get(paged)]);
    open.sort((a, b) => (b.severity === "critical") - (a.severity === "critical"));
    const settled = alerts.filter((alert) => !alert.needs_attention);
    const cards = (some) => some.map((alert) => alertCard(alert, attempt, zones.get(alert.site) ?? null));
    const nothing = alerts.length
      ? empty("No open alerts", "Every alert has been acknowledged or has cleared.")
      : empty("No alerts yet", "To check that alerts would reach you, run ", h("code", "spanwatch alert-test SITE.toml"), ".");
    setTitle(open.length ? count(open.length, "open alert") : "Alerts");
    patch(
      page,
      h("section.stack", { "aria-label": "Open alerts" }, open.length ? cards(open) : h("div.card", nothing)),
      settled.length > 0 && h("section.stack", { "aria-label": "Earlier alerts" }, h("h2", "Earlier"), cards(settled)),
      next && h("a", { href: `?before=${encodeURIComponent(next)}` }, "Older alerts"),
    );
  });
  return [h("h1", "Alerts"), failure, page];
}
