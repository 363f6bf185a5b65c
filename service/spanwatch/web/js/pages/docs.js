// The API's reference, drawn from the gateway's own OpenAPI description.

import { request } from "../api.js";
import { h } from "../dom.js";
import { card, setTitle, table } from "../widgets.js";

const withCode = (text = "") => text.split("`").map((piece, index) => (index % 2 ? h("code", piece) : piece));
const withoutNull = (schema) => (schema.anyOf ?? [schema]).filter(({ type }) => type !== "null");

function typeOf(schema) {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.$ref) return schema.$ref.split("/").pop();
  if (schema.enum) return schema.enum.join(", ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `${typeOf(schema.additionalProperties)} by id`;
  return schema.type ?? "any";
}

/** The fields of the object that a schema leads to, if it leads to one. */
function fieldsOf(schema, schemas) {
  const [plain] = withoutNull(schema);
  const inner = plain.$ref ? schemas[typeOf(plain)] : plain.items ?? plain.additionalProperties;
  return plain.properties ?? (inner && fieldsOf(inner, schemas));
}

function shape(name, schema, schemas) {
  const label = [h("strong", name), h("span.muted", ` ${typeOf(schema)}`), schema.description && [". ", withCode(schema.description)]];
  const fields = fieldsOf(schema, schemas);
  if (!fields) return h("p", label);
  const inside = Object.entries(fields).map(([field, own]) => shape(field, own, schemas));
  return h("details", h("summary", label), h("div.shape", inside));
}

function route({ method, path, description, parameters = [], requestBody, responses }, schemas) {
  const [body, answer] = [requestBody, responses[200]].map((each) => each?.content?.["application/json"]?.schema);
  const canOpen = method === "get" && !path.includes("{");
  return h(
    "details.route",
    h("summary", h("strong", method.toUpperCase()), h("code", path), h("p.muted.small", withCode(description))),
    h(
      "div.stack",
      parameters.length > 0 && table(parameters, [
        ["Parameter", ({ name }) => name],
        ["Type", ({ schema }) => withoutNull(schema).map(typeOf).join(" or ")],
        ["Default", ({ required, schema }) => (required ? "required" : schema.default?.toString())],
        ["At most", ({ schema }) => withoutNull(schema)[0].maximum],
        ["Meaning", (parameter) => withCode(parameter.description), "wide"],
      ]),
      body && shape("Body", body, schemas),
      answer && fieldsOf(answer, schemas) && shape("Answer", answer, schemas),
      canOpen && h("a.small", { href: path }, "Open it"),
    ),
  );
}

export async function build() {
  const { info, paths, components } = await request("GET", "/openapi.json");
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
  );
  const group = (tag) => routes.filter(({ tags }) => tags[0] === tag).map((each) => route(each, components.schemas));
  setTitle("API");
  return [
    h("div.row.apart", h("h1", "HTTP API"), h("a", { href: "/openapi.json" }, `OpenAPI, spanwatch ${info.version}`)),
    h("p", withCode("Units are SI and stand in each name; times are UTC. With a token set, send `Authorization: Bearer TOKEN`.")),
    [...new Set(routes.map(({ tags }) => tags[0]))].map((tag) => card(tag, h("div.list", group(tag)))),
  ];
}
