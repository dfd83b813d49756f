// Checks a client's traffic against the OpenAPI document, and notes which operations it has used.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import type { Middleware } from "openapi-fetch";

type Content = Record<string, { schema: object }>;
type Answer = { content?: Content; $ref?: string };
type Operation = { operationId: string; requestBody?: { content: Content }; responses: Record<string, Answer> };

// The document lets later releases add members. Here a member that it does not describe is an error.
const document = JSON.parse(readFileSync(new URL("../openapi.json", import.meta.url), "utf8"), (_, value) =>
  value?.type === "object" && value.properties ? { ...value, additionalProperties: false } : value);
const paths: Record<string, Record<string, Operation>> = document.paths;
const ajv = new Ajv2020({ strict: false, validateFormats: false });

export const unused = new Set(Object.values(paths).flatMap(path => Object.values(path).map(each => each.operationId)));

export function check(schema: object, value: unknown): void {
  const isValid = ajv.validate({ ...schema, components: document.components }, value);
  assert.ok(isValid, `${JSON.stringify(value)}: ${ajv.errorsText()}`);
}

export const conformance: Middleware = {
  async onRequest({ request, schemaPath }) {
    const body = paths[schemaPath]![request.method.toLowerCase()]!.requestBody;
    if (body) {
      check(body.content["application/json"]!.schema, await request.clone().json());
    }
  },
  async onResponse({ request, response, schemaPath }) {
    const operation = paths[schemaPath]![request.method.toLowerCase()]!;
    const declared = operation.responses[response.status];
    assert.ok(declared, `${operation.operationId} answered ${response.status}, which is not in the document`);
    const answer = declared.$ref ? document.components.responses[declared.$ref.split("/").at(-1)!] : declared;
    const type = response.headers.get("content-type")!.split(";")[0]!;
    assert.ok(answer.content[type], `${operation.operationId} answered with ${type}, which is not in the document`);
    if (type.endsWith("json")) {
      for (const line of (await response.clone().text()).split("\n").filter(Boolean)) {
        check(answer.content[type].schema, JSON.parse(line));
        assert.ok(response.ok || answer.description.includes(JSON.parse(line).code), `${line} has an undocumented code`);
      }
    }

    if (response.ok) {
      unused.delete(operation.operationId);
    }
  },
};
