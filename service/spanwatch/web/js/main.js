// Builds the page that the address names. Links are plain links, so each page starts afresh.

import { Refusal, request, session } from "./api.js";
import { fill, h } from "./dom.js";
import { buildFrame } from "./frame.js";
import { refreshFailure } from "./refresh.js";
import { start } from "./stream.js";
import { empty } from "./widgets.js";

const RETRY_MS = 5000;
const PAGES = [
  [/^\/$/, "overview"],
  [/^\/network$/, "network"],
  [/^\/alerts$/, "alerts"],
  [/^\/docs$/, "docs"],
  [/^\/sites\/([^/]+)\/?$/, "site"],
  [/^\/sites\/([^/]+)\/(?:history|events)\/?$/, "history"],
  [/^\/sites\/([^/]+)\/ambient\/?$/, "ambient"],
  [/^\/sites\/([^/]+)\/nodes\/?$/, "nodes"],
  [/^\/sites\/([^/]+)\/events\/([^/]+)\/?$/, "event"],
];

const main = document.getElementById("page");

async function buildPage() {
  if (session.is_hub && location.pathname === "/") history.replaceState(null, "", `/network${location.search}`);
  const [pattern, name] = PAGES.find(([pattern]) => pattern.test(location.pathname)) ?? [];
  if (!name) throw new Refusal(404, "There is no page at this address.");
  const { build } = await import(`./pages/${name}.js`);
  fill(main, refreshFailure, await build(...location.pathname.match(pattern).slice(1).map(decodeURIComponent)));
}

async function reloadWhenReachable() {
  if (await request("GET", "/session").catch(() => null)) location.reload();
}

function showFailure(error) {
  const isMissing = error.status === 404;
  const next = isMissing ? h("a", { href: "/" }, "See all bridges.") : "Trying again…";
  fill(main, h("div.card", empty(isMissing ? "Not found" : "This page could not be loaded", error.message, " ", next)));
  if (!isMissing) setInterval(reloadWhenReachable, RETRY_MS);
  if (!(error instanceof Refusal)) throw error;
}

try {
  Object.assign(session, await request("GET", "/session"));
  if (session.role) {
    await Promise.all([buildPage(), buildFrame()]);
    if (!session.from_files) start();
  } else {
    fill(main, (await import("./pages/sign-in.js")).build());
    main.querySelector("input").focus();
  }
} catch (error) {
  showFailure(error);
}
