// The things that a person can change: acknowledging an alert and accepting a baseline.

import { alertPath, post, sitePath } from "./api.js";
import { fill, h, region } from "./dom.js";
import { changeAndHz, clockTime } from "./format.js";
import { nameOf } from "./part-names.js";
import { refresh } from "./refresh.js";
import { button, notice } from "./widgets.js";

const NAME_KEY = "spanwatch.name";

/** A form that sends its fields, and keeps them and says why if that fails. */
export function form(fields, action, send, cancel) {
  const failure = h("div.region", { role: "alert" });
  const submit = h("button.button.primary", action);
  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    try {
      await send(Object.fromEntries(new FormData(event.target)));
    } catch (error) {
      fill(failure, notice("critical", "That did not work.", error.message));
    }
    submit.disabled = false;
  }
  return h("form.stack", { onsubmit }, fields, failure, h("div.row", submit, cancel && button("Cancel", cancel)));
}

/** A form in a dialog, which closes once it is sent. `onSent` follows the closing. */
export function inDialog(title, fields, action, send, onSent) {
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() });
  async function sendAndClose(values) {
    await send(values);
    dialog.close();
    onSent?.(values);
  }
  dialog.append(form([h("h2", title), fields], action, sendAndClose, () => dialog.close()));
  document.body.append(dialog);
  dialog.showModal();
}

function rememberedName(name) {
  try {
    if (name) localStorage.setItem(NAME_KEY, name);
    return localStorage.getItem(NAME_KEY);
  } catch {
    return null; // the browser forbids storage
  }
}

/** Asks for a name and a note after the given fields. */
export function ask({ title, fields, name = "Your name", note, action, send }) {
  const signature = [
    h("label", name, h("input", { name: "by", required: true, maxlength: 200, value: rememberedName() })),
    h("label", note.label, h("textarea", { name: "note", required: note.required, maxlength: 2000, rows: 3 })),
  ];
  inDialog(title, [fields, signature], action, send, ({ by }) => {
    rememberedName(by);
    refresh();
  });
}

export function acknowledge(alerts) {
  ask({
    title: alerts.length > 1 ? `Acknowledge ${alerts.length} alerts` : "Acknowledge this alert",
    fields: alerts.map((alert) => h("p", alert.headline)),
    note: { label: "What is being done (optional)" },
    action: "Acknowledge",
    send: (values) => Promise.all(alerts.map((alert) => post(`${alertPath(alert.id)}/ack`, values))),
  });
}

/** `partIds` are offered in their order. The event, if there is one, has a measurement that may become the baseline. */
export function acceptBaseline(event, partIds, siteId = event.site) {
  const source = region();
  function offer(partId) {
    const { stiffness_ratio, frequency_hz } = event?.parts[partId] ?? {};
    const { after, baseline } = stiffness_ratio ?? {};
    const figures = changeAndHz(after && baseline ? after / baseline - 1 : null, frequency_hz?.after);
    const choices = [
      h("option", { value: "" }, "Learn it anew (repaired)"),
      after != null && h("option", { value: event.id }, `Keep ${figures || "what was measured"}, of ${clockTime(event.start)}`),
    ];
    fill(source, h("label", "New baseline", h("select", { name: "event_id" }, choices)));
  }
  offer(partIds[0]);
  const parts = partIds.map((id) => h("option", { value: id }, nameOf(id)));
  ask({
    title: "Accept a new baseline",
    fields: [
      h("p", "Do this only after an inspection or a repair. The part's loss will no longer be reported."),
      h("label", "Part", h("select", { name: "part", onchange: ({ target }) => offer(target.value) }, parts)),
      source,
    ],
    note: { label: "What was found or repaired", required: true },
    action: "Accept baseline",
    send: (values) => post(`${sitePath(siteId)}/baselines`, { ...values, event_id: values.event_id || null }),
  });
}
