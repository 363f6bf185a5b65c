// What the network's list lacks: silent gateways, and rows of the inventory that could not be read.

import { h } from "../dom.js";
import { clockTime, count } from "../format.js";

const folded = (key, title, lines) => lines.length > 0 && h("details", { "data-key": key }, h("summary", title), h("ul.small", lines.map((line) => h("li", line))));

export function sourcesCard({ silent, inventory_problems: problems }) {
  const since = ({ site, last_heard }) => `${site}: ${last_heard ? `last heard ${clockTime(last_heard)}` : "never heard"}`;
  return (
    silent.length + problems.length > 0 &&
    h(
      "section.card",
      folded("silent", `Silent: ${count(silent.length, "bridge")}`, silent.map(since)),
      folded("inventory", `Left out of the inventory: ${count(problems.length, "row")}`, problems),
    )
  );
}
