// Figures and times as people read them. What is not known is a dash.

export const ABSENT = "–";
export const G_M_S2 = 9.80665;
export const DIRECTIONS = { x: "longitudinal", y: "transverse", post_yield: "post-yield" };
const CLOCK = { year: "numeric", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23", timeZoneName: "short" };
const SPANS_S = [[365 * 86400, "year"], [30 * 86400, "month"], [86400, "day"], [3600, "hour"]];
const CLOCK_SLACK_S = 5;

const withMinus = (text) => text.replace(/^-/, "−");
const withUnit = (text, unit) => (unit ? `${text}\u00a0${unit}` : text);

export function figure(value, unit = "", scale = 1, digits = 3) {
  if (value == null) return ABSENT;
  const scaled = value * scale;
  const isTiny = scaled !== 0 && Math.abs(scaled) < 1e-3;
  const text = isTiny ? scaled.toExponential(1) : scaled.toLocaleString("en", { maximumSignificantDigits: digits });
  return withUnit(withMinus(text), unit);
}

export function fixed(value, decimals, unit = "", scale = 1) {
  if (value == null) return ABSENT;
  return withUnit(withMinus(Number((value * scale).toFixed(decimals)).toFixed(decimals)), unit);
}

export const ratio = (value) => fixed(value, 2);
export const inHz = (value) => fixed(value, 2, "Hz");
export const inG = (m_s2) => figure(m_s2, "g", 1 / G_M_S2, 2);
export const share = (value, decimals = 0) => (value == null ? ABSENT : `${fixed(value, decimals, "", 100)}%`);
export const change = (value) => (Math.round(value * 100) > 0 ? "+" : "") + share(value);
/** As in "−26%, 1.72 Hz", with whichever of the two is known. */
export const changeAndHz = (shift, frequency_hz) => [shift != null && change(shift), frequency_hz != null && inHz(frequency_hz)].filter(Boolean).join(", ");
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** Of isolators: their characteristic strength and post-yield stiffness. Null for any other part. */
export const fittedLoop = ({ qd_n, kd_n_per_m }) => (qd_n == null ? null : `Qd ${figure(qd_n, "kN", 1e-3)}, Kd ${figure(kd_n_per_m, "kN/mm", 1e-6)}`);

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
/** A first word with a digit or a hyphen in it is an id, and keeps its case. */
export const sentence = (text) => text.replace(/^[a-z]+(?=[ ,;:.]|$)/, capitalised).replace(/\.?$/, ".");

export const seconds = (iso) => Date.parse(iso) / 1000;

let pageZone = "UTC";

/** A browser may not know a zone that is newer than itself. */
function usable(zone) {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone: zone ?? "UTC" }) && (zone ?? "UTC");
  } catch {
    return "UTC";
  }
}

/** A bridge's pages tell the time as it is at the bridge. */
export const setTimeZone = (zone) => (pageZone = usable(zone));
export const timeZone = () => pageZone;

const clocks = new Map();

export function clockTime(iso, zone = pageZone) {
  if (!clocks.has(zone)) clocks.set(zone, new Intl.DateTimeFormat("en-US", { ...CLOCK, timeZone: usable(zone) }));
  const told = Object.fromEntries(clocks.get(zone).formatToParts(new Date(iso)).map(({ type, value }) => [type, value]));
  return `${told.day} ${told.month} ${told.year}, ${told.hour}:${told.minute}:${told.second}\u00a0${told.timeZoneName.replace(/^GMT(?=[+-])/, "UTC")}`;
}

export function duration(length_s) {
  const span = SPANS_S.find(([span_s]) => length_s >= 2 * span_s);
  if (span) return count(Math.floor(length_s / span[0]), span[1]);
  return length_s >= 60 ? `${Math.floor(length_s / 60)} min` : `${Math.max(0, Math.floor(length_s))} s`;
}

let gatewayAhead_s = 0;

/** Ages are by the gateway's clock, so a phone's wrong one cannot make old data look fresh. */
export function setGatewayTime(iso) {
  gatewayAhead_s = seconds(iso) - Date.now() / 1000;
}

/** As in "4 min ago"; null for a time that has not come. */
export function ago(iso) {
  const age_s = Date.now() / 1000 + gatewayAhead_s - seconds(iso);
  return age_s < -CLOCK_SLACK_S ? null : `${duration(age_s)} ago`;
}

export const timeAndAgo = (iso, zone) => [clockTime(iso, zone), ago(iso)].filter(Boolean).join(" · ");
