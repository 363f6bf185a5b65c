// Talks to the gateway, and knows where things are.

const TIMEOUT_MS = 20_000;

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export async function request(method, url, body) {
  const options = { method, signal: AbortSignal.timeout(TIMEOUT_MS) };
  if (body) Object.assign(options, { body: JSON.stringify(body), headers: { "content-type": "application/json" } });
  const reply = await fetch(url, options).catch(() => null);
  const content = await reply?.json().catch(() => null);
  if (reply?.ok && content) return content;
  throw new Refusal(reply?.status ?? 0, content?.detail ?? "The gateway did not answer.");
}

export const apiUrl = (path) => `/api/v1${path}`;
export const get = (path) => request("GET", apiUrl(path));
export const post = (path, body) => request("POST", apiUrl(path), body);

// A page and its data have the same path, but for the API's prefix.
export const sitePath = (site) => `/sites/${encodeURIComponent(site)}`;
export const eventPath = (site, event) => `${sitePath(site)}/events/${encodeURIComponent(event)}`;
export const alertPath = (alert) => `/alerts/${encodeURIComponent(alert)}`;

/** Who is looking, and at what: `role`, `needs_token` and `from_files`, filled in before any page is built. */
export const session = {};
export const mayChange = () => session.role === "write" && !session.from_files;
