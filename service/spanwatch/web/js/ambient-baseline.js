// How far each structure's baseline from ambient vibration has come.

import { h } from "./dom.js";
import { fixed, sentence, timeAndAgo } from "./format.js";
import { mark } from "./marks.js";
import { hint } from "./widgets.js";

const STAGES = { none: ["none", "No baseline yet"], provisional: ["pending", "Provisional baseline"], established: ["info", "Baseline"] };
const MOST_MODES = 6;

function baselineItem({ structure, stage, summary, fits_site_file, site_file_remark, modes }, lastWindow) {
  const frequencies = modes.slice(0, MOST_MODES).map((mode) => fixed(mode.frequency_hz, 2, "Hz")).join(", ");
  const remark = lastWindow?.structures[structure]?.remark;
  return h(
    "li.baseline",
    { "data-key": structure },
    h("p.row", h("strong", structure), mark(...(STAGES[stage] ?? STAGES.none)), frequencies && h("span.muted.small", frequencies)),
    h("p.small", sentence(summary)),
    site_file_remark && h("p.small", fits_site_file === false && [mark("warning", "The site file does not fit."), " "], sentence(site_file_remark)),
    remark && hint(`In the last window: ${remark}`),
  );
}

/** From the API's `ambient`. Those that need attention come first, and `most` cuts the list short. */
export function baselineList({ baselines, last_window }, most = Infinity) {
  const isSettled = ({ stage, fits_site_file }) => stage === "established" && fits_site_file !== false;
  const listed = [...baselines].sort((a, b) => isSettled(a) - isSettled(b)).slice(0, most);
  const temperature = last_window?.temperature_c != null && `, at ${fixed(last_window.temperature_c, 1, "°C")}`;
  return [
    h("ul.list", listed.map((baseline) => baselineItem(baseline, last_window))),
    listed.length < baselines.length && hint(`And ${baselines.length - listed.length} more.`),
    last_window && hint(`Last measured ${timeAndAgo(last_window.end)}`, temperature, "."),
  ];
}
