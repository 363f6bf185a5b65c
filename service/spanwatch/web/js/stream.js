// The gateway's live stream. It reconnects by itself, and takes silence for a broken link.

import { apiUrl } from "./api.js";

const KINDS = ["pulse", "site", "nodes", "samples"];
const SILENCE_MS = 4000; // a pulse is due every second
const GIVE_UP_MS = 10_000;
const RETRY_MS = 2000;

const listeners = new EventTarget();
let source = null;
let query = "";
let heardAt = Date.now();
let triedAt = Date.now();
let isLost = false;

/** Listen for one of the server's messages, or for "lost", which comes each second while the link is down. */
export function on(kind, listener) {
  listeners.addEventListener(kind, (event) => listener(event.detail));
}

const tell = (kind, detail) => listeners.dispatchEvent(new CustomEvent(kind, { detail }));

/** Start the stream, or turn it to a site and some of its nodes. */
export function follow(site, nodes = []) {
  query = new URLSearchParams([...(site ? [["site", site]] : []), ...nodes.map((node) => ["node", node])]);
  connect();
}

function connect() {
  source?.close();
  triedAt = Date.now();
  if (document.hidden) return; // a browser allows one server only six connections, over all its tabs
  source = new EventSource(apiUrl(`/live?${query}`));
  source.onerror = () => {
    source.close();
    isLost = true;
  };
  for (const kind of KINDS) {
    source.addEventListener(kind, (event) => {
      heardAt = triedAt = Date.now();
      isLost = false;
      tell(kind, JSON.parse(event.data));
    });
  }
}

function check() {
  if (document.hidden) return;
  const now = Date.now();
  if (isLost || now - heardAt > SILENCE_MS) tell("lost", { silent_s: (now - heardAt) / 1000 });
  if (now - triedAt > (source?.readyState === EventSource.CLOSED ? RETRY_MS : GIVE_UP_MS)) connect();
}

export function start() {
  if (!source) connect();
  setInterval(check, 1000);
  document.addEventListener("visibilitychange", () => {
    connect();
    check(); // a phone that wakes must not pass off what it last saw as the present
  });
}
