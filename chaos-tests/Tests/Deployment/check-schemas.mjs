// node check-schemas.mjs TOOLS FILE: prints what is wrong with the Kubernetes objects in a JSON list, one line each.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [tools, file] = process.argv.slice(2);
const packages = {
  "cert-manager.io/v1": "@kubernetes-models/cert-manager",
  "monitoring.coreos.com/v1": "@kubernetes-models/prometheus-operator",
};

// The validators are compiled from the API's schemas, and let unknown fields pass. But they look at every field that they
// know, so one that they never read is unknown.
function watched(value, path, unread) {
  if (value === null || typeof value !== "object") return value;
  const copy = Array.isArray(value) ? [] : {};
  for (const [key, member] of Object.entries(value)) {
    unread.add(`${path}/${key}`);
    copy[key] = watched(member, `${path}/${key}`, unread);
  }
  return new Proxy(copy, {
    get(target, key) {
      unread.delete(`${path}/${String(key)}`);
      return target[key];
    },
  });
}

for (const object of JSON.parse(readFileSync(file, "utf8"))) {
  const models = packages[object.apiVersion] ?? "kubernetes-models";
  const model = pathToFileURL(`${tools}/node_modules/${models}/${object.apiVersion}/${object.kind}.js`);
  const [schema] = readFileSync(model, "utf8").match(/[./]+_schemas\/\w+\.js/);
  const { validate } = await import(new URL(schema, model));
  const unread = new Set();
  const errors = validate(watched(object, "", unread)) ? [] : validate.errors;
  errors.forEach((error) => console.log(`${object.kind}${error.instancePath}: ${error.keyword} ${JSON.stringify(error.params)}`));
  unread.forEach((path) => console.log(`${object.kind}${path}: unknown`));
}
