// One earthquake: the page that an alert links to.

import { apiUrl, eventPath, get, mayChange, session, sitePath } from "../api.js";
import { bridge } from "../bridge.js";
import { fill, h, patch, region } from "../dom.js";
import { eventPlots } from "../event-plots.js";
import { finding } from "../finding.js";
import { change, clockTime, figure, fittedLoop, fixed, inHz, setTimeZone, share } from "../format.js";
import { acceptBaseline, acknowledge } from "../forms.js";
import { runningCard } from "../live.js";
import { mark } from "../marks.js";
import { learnNames, nameOf } from "../part-names.js";
import { partList, partsOfEvent } from "../parts.js";
import { recoveryCurves } from "../recovery.js";
import { keepFresh } from "../refresh.js";
import { follow, on } from "../stream.js";
import { button, card, facts, hint, linkButton, notice, setTitle, siteHeading, table } from "../widgets.js";

/** An alert's link may be opened long after, when this event is no longer the whole story. */
function caveats(site, event, summary) {
  const link = h("a", { href: sitePath(site.id) }, "See the bridge as it is now.");
  const isLatest = event.status === "open" || site.last_event?.id === event.id;
  const accepted = Object.keys(event.parts).filter((id) => event.parts[id].verdict === "loss" && site.parts[id]?.accepted);
  const { status, urgent, headline, advice } = site.statement;
  const lead =
    urgent && (headline !== summary.headline || advice !== summary.advice) ? [status, `With all that has been measured: ${headline}. ${advice}`]
    : site.open_event && site.open_event.id !== event.id ? ["shaking", "Another earthquake is in progress."]
    : !isLatest ? ["info", "There has been a later earthquake."]
    : accepted.length ? ["info", `A new baseline has since been accepted for ${accepted.map(nameOf).join(", ")}.`]
    : summary.urgent && !urgent ? [status, `Since then: ${headline}.`]
    : null;
  return [
    lead && notice(...lead, link),
    event.late && notice("warning", "Late.", "Its data arrived long after the shaking."),
    event.truncated && notice("warning", "Cut short.", "The record ends before the shaking had died away."),
    ...(event.notes ?? []).map((note) => notice("warning", "Units.", note)),
    event.revision > 1 && notice("info", `Revision ${event.revision}.`, "It has been estimated again since it closed."),
  ];
}

function actions(event, alerts) {
  const open = alerts.filter((alert) => alert.needs_attention);
  const seen = alerts.find((alert) => alert.acknowledged)?.acknowledgement;
  return [
    open.length > 0 && mayChange() && button("Acknowledge", () => acknowledge(open), "primary"),
    event.status === "final" && linkButton("Report", apiUrl(`${eventPath(event.site, event.id)}/report`)),
    seen && !open.length && h("span.small", `Acknowledged by ${seen.by}, ${clockTime(seen.time)}`),
  ];
}

function modesInWords({ component, after_hz, baseline_hz }) {
  const listed = (all) => `${all.map((each) => fixed(each, 2)).join(", ")}\u00a0Hz`;
  return `Natural frequencies of ${component} afterwards: ${listed(after_hz)}${baseline_hz.length ? ` (baseline ${listed(baseline_hz)})` : ""}.`;
}

function figuresCard(event, { findings, frequencies }) {
  const rows = findings.map((each) => ({ ...event.parts[each.part], ...each }));
  const displacement = (part) =>
    part.displacement_limit_exceeded
      ? mark("critical", `${figure(part.peak_displacement_m)} m, over ${figure(part.displacement_limit_m)}`)
      : figure(part.peak_displacement_m, "mm", 1000);
  const fitted = (part) => fittedLoop(part.parameters) ?? Object.entries(part.parameters).map(([name, value]) => `${name} = ${figure(value)}`).join(", ");
  const numbers = (columns) => columns.map((column) => [...column, "number"]);
  const stiffness = numbers([
    ["Lowest", (part) => (part.lowest_change == null ? null : change(part.lowest_change))],
    ["Change after", (part) => (part.change == null ? null : change(part.change))],
    ["95% confidence interval", (part) => part.change_interval?.map(change).join(" to ")],
    ["At (RMS)", (part) => figure(part.amplitude_m_s2, "m/s²", 1, 2)],
    ...["baseline", "lowest", "after"].map((phase) => [`Frequency, ${phase}`, (part) => inHz(part.frequency_hz?.[phase])]),
  ]);
  const response = numbers([
    ["Damping", (part) => share(part.damping_ratio, 1)],
    ["Peak displacement", displacement],
    ["Drift", (part) => share(part.peak_drift_ratio, 2)],
    ["Energy dissipated", (part) => figure(part.dissipated_energy_j, "kJ", 0.001)],
    ["Explained", (part) => share(part.explained)],
  ]);
  const methods = [...new Set(rows.map((part) => part.method))].join(", ");
  return card(
    "Figures",
    table(rows, [["Part", (part) => part.name], ["Direction", (part) => part.direction], ...stiffness]),
    frequencies.map((each) => h("p.small", modesInWords(each))),
    table(rows, [["Part", (part) => part.name], ...response, ["Fitted", (part) => fitted(part) || null, "wide"]]),
    hint(`Lowest and change are of stiffness, against the baseline. The change holds at the response given. Explained is the share of the response that the model accounts for. Method: ${methods}.`),
    groundFacts(event.intensity),
  );
}

function groundFacts(ground) {
  return facts([
    ["Ground channel", ground.channel],
    ["PGA", figure(ground.pga_m_s2, "m/s²")],
    ["PGV", figure(ground.pgv_m_s, "cm/s", 100)],
    ["Arias intensity", figure(ground.arias_m_s, "m/s")],
    ["Significant duration", figure(ground.d5_95_s, "s")],
    ["CAV", figure(ground.cav_m_s, "m/s")],
    ["JMA intensity", ground.jma_class],
  ]);
}

function qualityCard(event) {
  const rank = (node) => (node.fault ? -1 : node.completeness - node.repairs.length / 1000);
  const rows = Object.entries(event.nodes).map(([id, node]) => ({ id, ...node })).sort((a, b) => rank(a) - rank(b));
  const isClean = (node) => rank(node) === 1 && !node.skew_s;
  const [clean, notable] = [rows.filter(isClean), rows.filter((node) => !isClean(node))];
  return rows.length > 0 && card(
    "Data quality",
    notable.length > 0 && table(notable, [
      ["Node", (node) => node.id],
      ["Checks", (node) => (node.fault ? [mark("faulty", "Not trusted"), `: ${node.fault}`] : mark("online", "Passed")), "wide"],
      ["Corrected", (node) => node.repairs.join("; ") || null, "wide"],
      ["Samples received", (node) => share(Math.floor(node.completeness * 1000) / 1000, 1), "number"],
      ["Clock offset", (node) => fixed(node.skew_s, 1, "ms", 1000), "number"],
    ]),
    clean.length > 0 && h("p.small", mark("online", "Complete, and passed every check:"), ` ${clean.map(({ id }) => id).join(", ")}`),
  );
}

function downloadsCard(event) {
  const url = apiUrl(eventPath(event.site, event.id));
  const files = [
    ["Report (HTML)", `${url}/report?download=true`],
    ["Figures (JSON)", url, `${event.id}.json`],
    ["Plotted series (CSV)", `${url}/traces.csv`],
    ...(event.source === "live" ? [["Samples (miniSEED)", `${url}/samples.zip`], ["Samples (CSV)", `${url}/samples.csv`]] : []),
  ];
  const offered = files.map(([text, href, download = ""]) => linkButton(text, href, { download }));
  return card("Downloads", h("div.row", offered), hint(`Event ${event.id}, from ${event.source === "live" ? "the live nodes" : event.source}.`));
}

const nodesOf = (event) =>
  Object.entries(event.nodes).map(([id, { fault }]) => ({ id, state: fault ? "faulty" : "online", reason: fault }));

export async function build(siteId, eventId) {
  const path = eventPath(siteId, eventId);
  const [top, list, plots, rest] = [region(), region(), region(), region()];
  const now = { plotted: null };
  const recovery = recoveryCurves();

  function show(event) {
    const { site, summary, alerts } = now;
    const isFinal = event.status === "final";
    const parts = partsOfEvent(summary.findings, event);
    const accept = () => acceptBaseline(event, summary.parts);
    setTitle(summary.headline, site.name);
    patch(top, finding({ words: summary, event, isOver: isFinal, actions: actions(event, alerts) }), caveats(site, event, summary));
    patch(list, partList(parts, summary.loss), isFinal && mayChange() && h("p.small", h("button.plain", { onclick: accept }, "Accept a new baseline…")));
    patch(rest, isFinal && [figuresCard(event, summary), qualityCard(event), downloadsCard(event)]);
    now.drawing ??= bridge(site.layout);
    now.drawing.update(parts, nodesOf(event));
  }

  /** The verdict does not wait for the plots, which are many times its size. */
  async function plot(event, summary) {
    if (event.status === "open" || now.plotted === event.revision) return;
    now.plotted = event.revision;
    try {
      fill(plots, eventPlots(event, await get(`${path}/traces`), summary, now.site.layout));
    } catch (error) {
      now.plotted = error.status === 409 ? now.plotted : null;
      fill(plots, notice("warning", "No plots.", error.message));
    }
  }

  await keepFresh(async () => {
    const asked = [sitePath(siteId), `${path}/summary`, `/alerts?event=${encodeURIComponent(eventId)}`];
    const [site, { event, ...summary }, { alerts }] = await Promise.all(asked.map(get));
    setTimeZone(site.time_zone);
    learnNames(summary.findings);
    Object.assign(now, { site, summary, alerts, isOpen: event.status === "open" });
    show(event);
    plot(event, summary);
    recovery.update(event, summary, site);
  });

  if (now.isOpen && !session.from_files) follow(siteId);
  on("site", ({ event }) => now.isOpen && event?.id === eventId && show(event));

  return [
    siteHeading(now.site),
    top,
    h("div.columns", card("Where", now.drawing.element), card("Parts", list)),
    now.isOpen && runningCard(now.summary.loss),
    recovery.element,
    plots,
    rest,
  ];
}
