// Keeps what a page has fetched up to date.

import { fill, h } from "./dom.js";
import { on } from "./stream.js";
import { notice } from "./widgets.js";

const PERIOD_MS = 3000; // for what the stream does not announce: deliveries, and what other people do

const loaders = new Map();
let changes = null;
let startedAt = Date.now();
let running = null;
let queued = null;

/** Says so when the stream is alive but the page could not be brought up to date. */
export const refreshFailure = h("div.region", { role: "alert" });

/** Runs `load` now, and again whenever something may have changed. A heavy one is not run on mere suspicion. */
export async function keepFresh(load, { isHeavy = false } = {}) {
  await load();
  loaders.set(load, isHeavy);
}

async function loadAll(isRoutine) {
  startedAt = Date.now();
  const due = [...loaders].filter(([, isHeavy]) => !(isHeavy && isRoutine && !refreshFailure.firstChild));
  const failure = (await Promise.allSettled(due.map(([load]) => load()))).find(({ reason }) => reason)?.reason;
  if (failure?.status === 401) location.reload();
  fill(refreshFailure, failure && notice("critical", "This page is out of date.", failure.message));
}

/** One round at a time, so that an old answer never lands on a newer one. */
export function refresh(isRoutine = false) {
  if (!running) return (running = loadAll(isRoutine).finally(() => (running = null)));
  return (queued ??= running.then(() => {
    queued = null;
    return refresh();
  }));
}

on("pulse", (pulse) => {
  if (running) return;
  const hasChanged = changes !== null && pulse.changes !== changes;
  changes = pulse.changes;
  if (hasChanged || Date.now() - startedAt > PERIOD_MS) refresh(!hasChanged);
});

on("lost", () => (changes = NaN)); // a restarted gateway counts from zero again
