// Uses every operation through the generated types. Its arguments are a node's URL and an administrator's token.
import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";
import { check, conformance, unused } from "./conformance.js";

type Schemas = components["schemas"];

const [baseUrl, token] = process.argv.slice(2) as [string, string];
const db = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${token}` } });
db.use(conformance);

async function ok<T>(call: Promise<{ data?: T; error?: Schemas["Problem"] }>): Promise<T> {
  const { data, error } = await call;
  assert.equal(error, undefined);
  return data!;
}

async function lines<T = Schemas["Row"]>(call: Promise<{ data?: string; error?: Schemas["Problem"] }>): Promise<T[]> {
  return (await ok(call) ?? "").split("\n").filter(Boolean).map(line => JSON.parse(line));
}

// An odd number above 2^53, which no JavaScript number holds.
const big = "9007199254740993";
const query = { int64: "string" } as const;
const table = { path: { table: "people" }, query };
const byPath = { path: { table: "people", key: big }, query };
const byValues = { path: { table: "people" }, query: { ...query, key: [big] } };

// The node
assert.equal((await ok(db.GET("/healthz"))).ok, true);
assert.equal((await ok(db.GET("/readyz"))).ok, true);
assert.equal(typeof (await ok(db.GET("/v1/status", { params: { query } }))).members[0]?.lag, "string");
assert.equal(typeof (await ok(db.GET("/v1/status"))).version, "number");
assert.match(await ok(db.GET("/metrics", { parseAs: "text" })), /clusterdb_/);
assert.match(await ok(db.GET("/", { parseAs: "text" })), /<html/);
assert.equal((await ok(db.GET("/v1/openapi.json"))).openapi, "3.1.0");
assert.equal((await db.GET("/v1/tables", { headers: { Authorization: null } })).error?.code, "unauthenticated");

// Tables
await ok(db.PUT("/v1/tables/{table}", {
  params: table,
  body: {
    columns: [{ name: "id", type: "int64" }, { name: "name", type: "string" }, { name: "ticks", type: "sequence<int64>" }],
    key: ["id"],
    indexes: [{ name: "by_name", columns: ["name"], unique: true }],
  },
}));
await ok(db.POST("/v1/tables/{table}/columns", { params: table, body: { name: "years", type: "int8", default: 0 } }));
await ok(db.POST("/v1/tables/{table}/columns", { params: table, body: { name: "spare", type: "bool?" } }));
await ok(db.PATCH("/v1/tables/{table}/columns/{column}", {
  params: { path: { table: "people", column: "years" } },
  body: { name: "age", type: "int32" },
}));
await ok(db.DELETE("/v1/tables/{table}/columns/{column}", { params: { path: { table: "people", column: "spare" } } }));
const index = { path: { table: "people", index: "by_age" } };
const indexed = await ok(db.PUT("/v1/tables/{table}/indexes/{index}", { params: index, body: { columns: ["age"] } }));
assert.equal(indexed.indexes.length, 2);
assert.equal((await ok(db.DELETE("/v1/tables/{table}/indexes/{index}", { params: index }))).indexes.length, 1);
const described = await ok(db.GET("/v1/tables/{table}", { params: table }));
assert.deepEqual(described.columns.at(-1), { name: "age", type: "int32", default: 0, formerNames: ["years"] });
assert.deepEqual((await ok(db.GET("/v1/tables"))).tables, [described]);

// Rows
const put = await ok(db.POST("/v1/tables/{table}/rows", {
  params: { ...table, header: { "Idempotency-Key": "first" } },
  body: [{ id: big, name: "Ann", age: 30 }, { id: 1, name: "Bo", age: 40 }, { id: 2, name: "Cy", age: 50 }],
}));
assert.deepEqual(
  await ok(db.GET("/v1/tables/{table}/rows/{key}", { params: byPath })),
  { row: { id: big, name: "Ann", ticks: { length: "0" }, age: 30 }, version: put.version });
const twin = await db.POST("/v1/tables/{table}/rows", { params: table, body: { id: 3, name: "Ann" } });
assert.deepEqual([twin.error?.status, twin.error?.code, twin.error?.index], [409, "duplicate_key", "by_name"]);
await ok(db.PATCH("/v1/tables/{table}/rows/{key}", {
  params: { ...byPath, header: { "If-Match": `"${put.version}"` } },
  body: { age: 31 },
}));
await ok(db.PATCH("/v1/tables/{table}/row", { params: byValues, body: { name: "Anne" } }));
const { row } = await ok(db.GET("/v1/tables/{table}/row", { params: byValues }));
assert.deepEqual([row.name, row.age], ["Anne", 31]);
const history = await lines<Schemas["RowVersion"]>(
  db.GET("/v1/tables/{table}/history/{key}", { params: byPath, parseAs: "text" }));
assert.deepEqual(history.map(step => step.row?.age), [31, 31, 30]);
assert.deepEqual(await lines(db.GET("/v1/tables/{table}/history", { params: byValues, parseAs: "text" })), history);

// Scans and pages
const scan = await lines(
  db.GET("/v1/tables/{table}/rows", { params: { ...table, query: { ...query, from: ["2"] } }, parseAs: "text" }));
assert.deepEqual(scan.map(each => each.id), ["2", big]);
const paged: unknown[] = [];
for (let pageToken: string | null | undefined; pageToken !== null;) {
  const page = await ok(db.GET("/v1/tables/{table}/rows", {
    params: { ...table, query: { order: "age desc", pageSize: 2, ...(pageToken ? { pageToken } : {}) } },
  })) as Schemas["Page"];
  paged.push(page.rows.map(each => each.name));
  pageToken = page.nextPageToken;
}
assert.deepEqual(paged, [["Cy", "Bo"], ["Anne"]]);
const plan = await ok(db.GET("/v1/tables/{table}/rows", { params: { ...table, query: { ...query, explain: true } } }));
assert.equal((plan as Schemas["Explanation"]).rowsReturned, "3");
assert.equal((await ok(db.GET("/v1/tables/{table}/stats", { params: table }))).rows, "3");

// SQL
const select = { sql: "select id, age from people where id = ? and age > ?", parameters: [big, 30] };
assert.deepEqual(await lines(db.POST("/v1/sql", { params: { query }, body: select, parseAs: "text" })), [{ id: big, age: 31 }]);
const update = { sql: "update people set age = age + 1 where age >= 40" };
assert.equal((await ok(db.POST("/v1/sql", { params: { query }, body: update }))).rows, "2");
assert.equal((await db.POST("/v1/sql", { body: { sql: "selec 1" } })).error?.code, "invalid_query");

// Sequences
await ok(db.POST("/v1/tables/{table}/sequences/{key}", { params: byPath, body: { ticks: [big] } }));
await ok(db.POST("/v1/tables/{table}/sequences", { params: byValues, body: { ticks: [1] } }));
const ticks = await lines(db.GET("/v1/tables/{table}/sequences/{key}", { params: byPath, parseAs: "text" }));
assert.deepEqual(ticks.map(each => each.ticks), [big, "1"]);
const [summary] = await lines(db.GET("/v1/tables/{table}/sequences", {
  params: { ...table, query: { ...byValues.query, summary: true } },
  parseAs: "text",
}));
assert.equal(summary?.sum, "9007199254740994");

// Transactions and watches
const log = { path: { table: "log" } };
await ok(db.PUT("/v1/tables/{table}", { params: log, body: { columns: [{ name: "n", type: "serial" }], key: ["n"] } }));
const before = (await ok(db.GET("/v1/status"))).version;
const transaction: Schemas["Transaction"] = {
  conditions: [{ table: "people", key: 7, version: 0 }],
  writes: [
    { op: "insert", table: "people", row: { id: 7, name: "Di" } },
    { op: "increment", table: "people", key: [7], column: "age", by: 5 },
    { op: "append_to", table: "people", key: 7, column: "name", value: "ana" },
    { op: "update", table: "people", key: 1, row: { age: 0 } },
    { op: "delete", table: "people", key: 2 },
    { op: "append", table: "log", row: {} },
  ],
};
const commit = await ok(db.POST("/v1/transactions", { params: { query }, body: transaction }));
assert.deepEqual(commit.recordNumbers, ["1"]);
assert.equal((await db.POST("/v1/transactions", { body: transaction })).error?.code, "condition_failed");
const events = await ok(db.GET("/v1/tables/{table}/changes", {
  params: { ...log, query, header: { "Last-Event-ID": `${before}` } },
  parseAs: "stream",
}));
const reader = events!.pipeThrough(new TextDecoderStream()).getReader();
let received = "";
while (!/^data: .*\n/m.test(received)) {
  received += (await reader.read()).value ?? assert.fail("The watch ended.");
}
await reader.cancel();
const change: Schemas["Change"] = JSON.parse(/^data: (.*)/m.exec(received)![1]!);
check({ $ref: "#/components/schemas/Change" }, change);
assert.deepEqual([change.version, change.rows], [commit.version, [{ row: { n: "1" }, deleted: false }]]);

// Locks
const lock = { path: { lock: "nightly" } };
const fence = Number((await ok(db.POST("/v1/locks/{lock}/acquire", { params: { ...lock, query: { lease: "1m" } } }))).fence);
await ok(db.POST("/v1/locks/{lock}/renew", { params: { ...lock, query: { fence } } }));
assert.deepEqual((await ok(db.GET("/v1/locks"))).locks, [await ok(db.GET("/v1/locks/{lock}", { params: lock }))]);

// Queues
const queue = { path: { queue: "mail" } };
const take = async () => (await ok(db.POST("/v1/queues/{queue}/take", { params: { ...queue, query: { lease: "1m" } } }))).jobs[0]!;
const on = (job: Schemas["Job"]) => ({ path: { queue: "mail", job: `${job.id}` }, query: { receipt: Number(job.receipt) } });
await ok(db.PUT("/v1/queues/{queue}", { params: queue }));
await ok(db.POST("/v1/queues/{queue}/jobs", { params: queue, body: { to: "ann" } }));
const taken = on(await take());
await ok(db.POST("/v1/queues/{queue}/jobs/{job}/renew", { params: taken }));
await ok(db.POST("/v1/queues/{queue}/jobs/{job}/retry", { params: { ...taken, query: { ...taken.query, maxAttempts: 1 } } }));
assert.equal((await lines(db.GET("/v1/queues/{queue}/dead", { params: queue, parseAs: "text" }))).length, 1);
assert.equal((await ok(db.POST("/v1/queues/{queue}/dead/replay", { params: queue }))).jobs, 1);
await ok(db.POST("/v1/queues/{queue}/jobs/{job}/complete", { params: on(await take()) }));
assert.equal((await ok(db.DELETE("/v1/queues/{queue}/dead", { params: queue }))).jobs, 0);
await ok(db.POST("/v1/transactions", {
  body: { conditions: [{ lock: "nightly", fence }], writes: [{ op: "enqueue", queue: "mail", message: 1, delay: "1h" }] },
}));
assert.deepEqual((await ok(db.GET("/v1/queues"))).queues, [await ok(db.GET("/v1/queues/{queue}", { params: queue }))]);
assert.equal((await ok(db.POST("/v1/locks/{lock}/clear", { params: lock }))).cleared, true);
await ok(db.POST("/v1/locks/{lock}/release", { params: { ...lock, query: { fence } } }));

// Subscriptions. The test has made this one.
assert.equal((await ok(db.GET("/v1/subscriptions"))).subscriptions[0]?.name, "audit");
await ok(db.DELETE("/v1/subscriptions/{subscription}", { params: { path: { subscription: "audit" } } }));

// Removing
await ok(db.DELETE("/v1/tables/{table}/rows/{key}", { params: byPath }));
await ok(db.DELETE("/v1/tables/{table}/row", { params: { ...table, query: { key: ["1"] } } }));
assert.equal((await db.GET("/v1/tables/{table}/rows/{key}", { params: byPath })).error?.code, "not_found");
assert.deepEqual((await ok(db.POST("/v1/tables/{table}/swap", { params: table, body: { with: "log" } }))).key, ["n"]);
await ok(db.POST("/v1/tables/{table}/truncate", { params: table }));
await ok(db.POST("/v1/tables/{table}/compact", { params: table }));
assert.deepEqual(await lines(db.GET("/v1/tables/{table}/rows", { params: table, parseAs: "text" })), []);
assert.equal((await ok(db.POST("/v1/tables/{table}/rename", { params: log, body: { to: "staff" } }))).name, "staff");
assert.equal((await ok(db.DELETE("/v1/tables/{table}", { params: table }))).dropped, "people");

assert.deepEqual([...unused], []);
console.log("Every operation was used.");

// These never run. Each fails to compile, which shows that the generated types say something.
export function wrongCalls(): void {
  // @ts-expect-error There is no such route.
  void db.GET("/v1/nothing");
  // @ts-expect-error A statement needs its text.
  void db.POST("/v1/sql", { body: { parameters: [] } });
  // @ts-expect-error There is no such consistency.
  void db.GET("/v1/tables", { params: { query: { consistency: "eventual" } } });
}
