// Figures and times as people read them. What is not known is a dash.

export const ABSENT = "–";
export const G_M_S2 = 9.80665;
export const DIRECTIONS = { x: "longitudinal", y: "transverse", post_yield: "post-yield" };
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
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
export const inG = (m_s2) => figure(m_s2, "g", 1 / G_M_S2, 2);
export const share = (value, decimals = 0) => (value == null ? ABSENT : `${fixed(value, decimals, "", 100)}%`);
export const change = (value) => (Math.round(value * 100) > 0 ? "+" : "") + share(value);
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** Of isolators: their characteristic strength and post-yield stiffness. Null for any other part. */
export const fittedLoop = ({ qd_n, kd_n_per_m }) => (qd_n == null ? null : `Qd ${figure(qd_n, "kN", 1e-3)}, Kd ${figure(kd_n_per_m, "kN/mm", 1e-6)}`);

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
/** A first word with a digit or a hyphen in it is an id, and keeps its case. */
export const sentence = (text) => text.replace(/^[a-z]+(?=[ ,;:.]|$)/, capitalised).replace(/\.?$/, ".");

export const seconds = (iso) => Date.parse(iso) / 1000;

export function utc(iso) {
  const moment = new Date(iso);
  const day = `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]} ${moment.getUTCFullYear()}`;
  return `${day}, ${moment.toISOString().slice(11, 19)}\u00a0UTC`;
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

export const utcAndAgo = (iso) => [utc(iso), ago(iso)].filter(Boolean).join(" · ");
