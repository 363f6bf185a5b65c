// What the parts of the bridge on this page are called.

const names = new Map();

/** `findings` are those of a site or of an event, as the API gives them. */
export function learnNames(findings) {
  for (const { part, name } of findings) names.set(part, name ?? part);
}

export const nameOf = (id) => names.get(id) ?? id;
