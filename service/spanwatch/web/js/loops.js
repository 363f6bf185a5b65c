// Movement across each part: force against displacement, or a path in plan.

import { chart, stroke } from "./chart.js";
import { h } from "./dom.js";
import { DIRECTIONS, fittedLoop } from "./format.js";

const MM_PER_M = 1000;
const KN_PER_N = 0.001;
const COLOURS = { x: "series-1", y: "series-0" };

export const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const scaled = ({ values }, factor) => values.map((value) => (value == null ? null : value * factor));

/** Piers and isolators can yield, so they show their loops. So does any part of a girder that has no path in plan. */
function loopsOf({ displacement_m, force_n = {} }, place) {
  const axes = Object.keys(force_n);
  if (!axes.length || (axes.length > 1 && place?.kind !== "pier" && !place?.is_isolated)) return null;
  const curve = (axis) => ({ xs: scaled(displacement_m[axis], MM_PER_M), ys: scaled(force_n[axis], KN_PER_N), label: DIRECTIONS[axis], colour: COLOURS[axis] });
  return { curves: axes.map(curve), labels: ["Displacement (mm)", "Force (kN)"] };
}

/** `place` is the part in the site's layout. Null for a part with nothing to draw. */
export function pathOf(traces, place) {
  const { displacement_m, force_per_mass_m_s2: force } = traces;
  const [xs, second] = Object.values(displacement_m).map((series) => scaled(series, MM_PER_M));
  const one = (ys, labels, isPlan) => ({ curves: [{ xs, ys, colour: "series-0" }], labels, isPlan });
  if (xs && force) return one(force.values, ["Displacement (mm)", "Force per mass (m/s²)"]);
  return loopsOf(traces, place) ?? (second ? one(second, ["Longitudinal (mm)", "Transverse (mm)"], true) : null);
}

export function pathChart(name, { curves, labels, isPlan }, parameters) {
  const [widest, highest] = ["xs", "ys"].map((name) => peak(curves.map((curve) => peak(curve[name]))));
  const around = (most) => [-1.1, 1.1].map((side) => side * ((isPlan ? Math.max(widest, highest) : most) || 1));
  const { element } = chart({
    title: name,
    description: `${name}: ${labels[1]} against ${labels[0]}`,
    lines: curves.map(({ colour }) => ({ x: around(widest), y: [null, null], colour })),
    x: { label: labels[0] },
    y: { label: labels[1], range: around(highest) },
    draw: (plot) => curves.forEach(({ xs, ys, colour }) => stroke(plot, xs.map((x, index) => [x, ys[index]]), { colour, width: 0.8 })),
    fixed: true,
  });
  const fitted = fittedLoop(parameters);
  return h("div", element, fitted && h("p.muted.small", `Fitted: ${fitted}`));
}

/** One legend for all the loops. */
export function directionsOf(paths) {
  const curves = paths.flatMap((path) => path.curves).filter(({ label }) => label);
  return [...new Map(curves.map(({ label, colour }) => [label, { label, colour }])).values()];
}
