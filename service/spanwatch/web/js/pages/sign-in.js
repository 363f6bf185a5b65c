// Shown in place of any page until the token has been given. The address stays, so an alert's link still works.

import { request } from "../api.js";
import { h } from "../dom.js";
import { form } from "../forms.js";
import { setTitle } from "../widgets.js";

async function signIn(values) {
  await request("POST", "/session", values);
  location.reload();
}

export function build() {
  setTitle("Sign in");
  const token = h("input", { name: "token", type: "password", required: true, autocomplete: "current-password" });
  const fields = [
    h("h1", "Sign in"),
    h("p.muted", "Ask whoever runs this gateway for its token. This browser remembers it for 90 days."),
    h("label", "Token", token),
  ];
  return h("div.card.sign-in", form(fields, "Sign in", signIn));
}
