// What surrounds every page: the menu, the state of the link and of the gateway, and signing out.

import { get, request, session } from "./api.js";
import { h, patch } from "./dom.js";
import { duration, sentence, setGatewayTime } from "./format.js";
import { mark } from "./marks.js";
import { keepFresh } from "./refresh.js";
import { on } from "./stream.js";
import { links } from "./widgets.js";

const MOST_COUNTED = 20;
const MOST_NOTES = 3;
const SESSION_CHECK_S = 5;

const byId = (id) => document.getElementById(id);
const server = () => (session.is_hub ? "hub" : "gateway");

function banner(kind, lead, text) {
  return h("p.banner", { class: kind, role: "alert", "data-key": lead }, h("strong", lead), " ", text);
}

function showPulse({ time, health }) {
  setGatewayTime(time);
  document.body.classList.toggle("stale", !health.ok);
  patch(byId("connection"), health.ok ? mark("online", "Live") : mark("offline", "Not working"));
  const all = (causes) => causes.map(sentence).join(" ");
  patch(
    byId("banners"),
    !health.ok && banner("critical", `The ${server()} is not working: an earthquake could be missed.`, all(health.problems)),
    health.ok && health.warnings.length > 0 && banner("warning", `The ${server()} needs attention.`, all(health.warnings)),
  );
}

function showLost({ silent_s }) {
  document.body.classList.add("stale");
  patch(byId("connection"), mark("offline", "No link"));
  const age = h("span", { "aria-live": "off" }, `What you see is ${duration(silent_s)} old. Reconnecting…`);
  patch(byId("banners"), banner("critical", `No connection to the ${server()}.`, age));
  if (session.needs_token && Math.floor(silent_s) % SESSION_CHECK_S === 0) askForTokenIfChanged();
}

function showRecorded() {
  patch(byId("connection"), mark("info", "Recorded, not live"));
  const more = session.notes.length > MOST_NOTES ? ["The terminal has more."] : [];
  const text = [...session.notes.slice(0, MOST_NOTES), ...more].join(" ");
  patch(byId("banners"), text !== "" && banner("warning", "About these records.", text));
}

async function askForTokenIfChanged() {
  const present = await request("GET", "/session").catch(() => null);
  if (present && !present.role) location.reload();
}

function showMenu(open) {
  const label = open >= MOST_COUNTED ? `${MOST_COUNTED}+` : open;
  const alerts = ["Alerts", open > 0 && h("span.count", { title: "Open alerts" }, label)];
  patch(byId("menu"), links([!session.is_hub && ["Bridges", "/"], session.has_network && ["Network", "/network"], !session.from_files && [alerts, "/alerts"], ["API", "/docs"]]));
}

async function signOut() {
  await request("DELETE", "/session");
  location.reload();
}

export async function buildFrame() {
  showMenu(0);
  if (session.needs_token) {
    const leave = h("button.plain", { type: "button", onclick: signOut }, "Sign out");
    patch(byId("account"), session.role === "read" && "Read-only token · ", leave);
  }
  if (session.from_files) return showRecorded();
  on("pulse", showPulse);
  on("lost", showLost);
  await keepFresh(async () => showMenu((await get(`/alerts?open=true&limit=${MOST_COUNTED}`)).alerts.length));
}
