// A bridge between earthquakes: each part's condition, and each mode against time and temperature.

import { baselineList } from "../ambient-baseline.js";
import { conditionChart, conditionKey, hasChange, modeInTemperature, modeInTime, modeKey } from "../ambient-charts.js";
import { get, sitePath } from "../api.js";
import { chartGroup } from "../chart.js";
import { fill, h, patch, region } from "../dom.js";
import { count, fixed, seconds, setTimeZone, share } from "../format.js";
import { measuredShape } from "../measured-shape.js";
import { keepFresh, refresh } from "../refresh.js";
import { card, chooser, empty, hint, setTitle, siteHeading } from "../widgets.js";

const DAYS = { "Last day": 1, "Last week": 7, "Last month": 30, "Last year": 365, "All time": null };

function conditionsCard(site, series, charts) {
  const parts = site.findings.map(({ part, name }) => [name, (series.parts[part] ?? []).filter(hasChange)]).filter(([, points]) => points.length);
  const chartOf = ([name, points]) => charts.add(conditionChart(points, site.loss, { title: name, description: `Condition of ${name} against time` }));
  return card(
    "Condition of each part",
    parts.length
      ? [conditionKey(parts.flatMap(([, points]) => points)), h("div.grid", parts.map(chartOf)), hint("Against the baseline, with temperature allowed for.")]
      : empty("No part has a figure in this time", "Each needs a baseline first."),
  );
}

function modeCard(site, baseline, mode, all, charts) {
  const name = `${baseline.structure}, mode ${mode.number}`;
  const points = all.filter(({ number }) => number === mode.number);
  const plots = points.length ? [modeInTime(name, points), modeInTemperature(name, points, mode.against_temperature)] : [];
  const inSiteFile = mode.model_hz == null ? "Not in the site file's model" : `The site file gives ${fixed(mode.model_hz, 2, "Hz")}`;
  return card(
    `${name}: ${fixed(mode.frequency_hz, 2, "Hz")}`,
    hint(`Damping ${share(mode.damping_ratio, 1)}. ${inSiteFile}.`, !points.length ? " Not seen in this time." : !plots[1] && " No node reports a temperature."),
    points.length > 0 && modeKey(),
    h("div.tracked", plots.filter(Boolean).map(charts.add), measuredShape(name, mode.shape, site.layout, baseline.parts)),
  );
}

function modeCards(site, baseline, series, charts) {
  const points = series.structures[baseline.structure] ?? [];
  if (baseline.modes.length) return baseline.modes.map((mode) => modeCard(site, baseline, mode, points, charts));
  const name = `${baseline.structure}, modes so far`;
  return points.length > 0 && card(name, charts.add(modeInTime(name, points.map((point) => ({ ...point, expected_hz: null })))));
}

export async function build(siteId) {
  const path = sitePath(siteId);
  const [baselines, choice, tally, plots, charts] = [region(), region(), h("span.muted.small"), region(), chartGroup()];
  const now = { site: null, span: "Last week", charted: null };

  function choose(span) {
    now.span = span;
    refresh();
  }

  async function load() {
    const [site, ambient] = await Promise.all([path, `${path}/ambient`].map(get));
    const { last_window } = ambient;
    now.site = site;
    setTimeZone(site.time_zone);
    patch(baselines, card("Baseline from ambient vibration", baselineList(ambient)));
    const version = JSON.stringify([now.span, ambient, site.findings]);
    if (!last_window || version === now.charted) return;
    // Back from the last window, so that a record, or a bridge whose nodes have stopped, still has something to show.
    const since = DAYS[now.span] ? `?start=${seconds(last_window.end) - DAYS[now.span] * 86400}` : "";
    const series = await get(`${path}/ambient/series${since}`);
    const thinned = series.windows_given < series.windows ? `, thinned to ${series.windows_given} that include the most urgent` : "";
    tally.textContent = count(series.windows, "window") + thinned;
    if (!choice.firstChild) fill(choice, h("div.row", chooser("Time span", Object.keys(DAYS), now.span, choose), tally));
    charts.clear();
    fill(plots, conditionsCard(site, series, charts), ambient.baselines.map((baseline) => modeCards(site, baseline, series, charts)));
    now.charted = version;
  }

  await keepFresh(load, { isHeavy: true });
  setTitle("Ambient vibration", now.site.name);
  return [siteHeading(now.site), baselines, choice, plots];
}
