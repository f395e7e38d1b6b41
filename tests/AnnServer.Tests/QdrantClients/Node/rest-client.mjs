// A whole job through Qdrant's REST client. Takes the server's address and a name for the collection.
import assert from "node:assert/strict";
import { QdrantClient } from "@qdrant/js-client-rest";

const [url, name] = process.argv.slice(2);
const client = new QdrantClient({ url });
const idsOf = (points) => points.map((point) => point.id);
const find = async (request) => (await client.query(name, request)).points;
const scroll = async (filter) => idsOf((await client.scroll(name, { filter })).points);
const inShop = (shop) => ({ must: [{ key: "shop.name", match: { value: shop } }] });

await client.createCollection(name, {
  vectors: { look: { size: 2, distance: "Euclid" } },
  sparse_vectors: { words: {} },
});
await assert.rejects(client.createCollection(name, { vectors: { size: 2, distance: "Dot" } }), { status: 409 });
await client.createPayloadIndex(name, { field_name: "price", field_schema: "integer" });

const hat = "5c56c793-69f3-4fbf-87e6-c4bf54c28c26";
const points = [
  [1, [3, 4], { indices: [7], values: [1] }, { title: "leather boot", price: 90, shop: { name: "north" } }],
  [2, [1, 0], { indices: [8], values: [1] }, { title: "sandal", price: 24, shop: { name: "south" }, note: null }],
  [3, [6, 8], { indices: [7, 9], values: [2, 1] }, { title: "leather coat", price: 140, shop: { name: "north" } }],
  [hat, [0, 2], { indices: [9], values: [3] }, { title: "hat 🎩", price: 35, shop: { name: "south" } }],
].map(([id, look, words, payload]) => ({ id, vector: { look, words }, payload }));
assert.equal((await client.upsert(name, { points })).status, "completed");
await assert.rejects(client.upsert(name, { points: [{ id: 9, vector: { look: [1, 2, 3] } }] }), { status: 400 });

const [stored] = await client.retrieve(name, { ids: [hat, 404], with_vector: true });
assert.deepEqual(stored, points[3]);

const look = { query: [0, 0], using: "look" };
const words = { query: { indices: [7], values: [1] }, using: "words" };
assert.deepEqual((await find(look)).map((hit) => [hit.id, hit.score]), [[2, 1], [hat, 2], [1, 5], [3, 10]]);
assert.deepEqual((await find(words)).map((hit) => [hit.id, hit.score]), [[3, 2], [1, 1]]);
assert.deepEqual(idsOf(await find({ ...look, filter: { must: [{ key: "price", range: { gt: 50 } }] } })), [1, 3]);
assert.deepEqual(idsOf(await client.search(name, { vector: { name: "look", vector: [6, 7] }, limit: 2 })), [3, 1]);

// A rank r, counted from zero, adds 1 / (2 + r): 3 gets 1/5 + 1/2, and 1 gets 1/4 + 1/3.
assert.deepEqual(idsOf(await find({ prefetch: [look, words], query: { fusion: "rrf" } })), [3, 1, 2, hat]);

assert.deepEqual(await scroll({ must: [{ key: "title", match: { text: "leather" } }] }), [1, 3]);
assert.deepEqual(await scroll({ must: [{ is_null: { key: "note" } }] }), [2]);
assert.equal((await client.scroll(name, { limit: 3 })).next_page_offset, hat);

await client.setPayload(name, { points: [2], payload: { shop: { name: "north" } } });
assert.equal((await client.count(name, { filter: inShop("north") })).count, 3);

await client.delete(name, { points: [1] });
assert.deepEqual(await scroll(), [2, 3, hat]);
await client.delete(name, { filter: inShop("north") });
assert.deepEqual(idsOf(await find(look)), [hat]);

assert.equal(await client.deleteCollection(name), true);
assert.equal((await client.collectionExists(name)).exists, false);
console.log("done");
