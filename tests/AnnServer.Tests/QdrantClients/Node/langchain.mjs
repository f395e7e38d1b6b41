// A whole job through LangChain's vector store. Takes the server's address and a name for the collection.
import assert from "node:assert/strict";
import { Document } from "@langchain/core/documents";
import { Embeddings } from "@langchain/core/embeddings";
import { QdrantVectorStore } from "@langchain/qdrant";

// Counts three words, so that every similarity can be worked out by hand.
class WordCounts extends Embeddings {
  async embedQuery(text) {
    return ["cat", "dog", "fish"].map((word) => text.split(" ").filter((other) => other === word).length);
  }

  embedDocuments(texts) {
    return Promise.all(texts.map((text) => this.embedQuery(text)));
  }
}

const [url, collectionName] = process.argv.slice(2);
const embeddings = new WordCounts({});
const textsOf = (documents) => documents.map((document) => document.pageContent);
const from = (source) => ({ must: [{ key: "metadata.source", match: { value: source } }] });

const documents = [
  ["cat", { source: "pets.md", lines: { from: 1, to: 4 }, tags: ["short"] }],
  ["cat cat cat dog", { source: "pets.md", lines: { from: 5, to: 9 }, tags: [] }],
  ["cat fish", { source: "pond.md", lines: { from: 1, to: 2 }, tags: ["short", "wet"] }],
  ["cat dog dog", { source: "yard.md", lines: { from: 7, to: 8 }, author: null }],
].map(([pageContent, metadata]) => new Document({ pageContent, metadata }));
await QdrantVectorStore.fromDocuments(documents, embeddings, { url, collectionName });
const store = await QdrantVectorStore.fromExistingCollection(embeddings, { url, collectionName });

const hits = await store.similaritySearchWithScore("cat", 10);
assert.deepEqual(hits.map(([hit]) => hit.metadata), documents.map((document) => document.metadata));
const cosines = [1, 3 / Math.sqrt(10), 1 / Math.sqrt(2), 1 / Math.sqrt(5)];
hits.forEach(([, score], rank) => assert.ok(Math.abs(score - cosines[rank]) < 1e-6, `${score} at rank ${rank}`));

assert.deepEqual(textsOf(await store.similaritySearch("dog", 10, from("pets.md"))), ["cat cat cat dog", "cat"]);
const lateOrWet = {
  should: [{ key: "metadata.lines.from", range: { gte: 6 } }, { key: "metadata.tags", match: { any: ["wet"] } }],
};
assert.deepEqual(textsOf(await store.asRetriever({ filter: lateOrWet }).invoke("cat")), ["cat fish", "cat dog dog"]);

// With diversity weighing most, the second hit is the one least like the first.
assert.deepEqual(textsOf(await store.maxMarginalRelevanceSearch("cat", { k: 2, lambda: 0.9 })), ["cat", "cat dog dog"]);

await store.addDocuments([new Document({ id: hits[2][0].id, pageContent: "fish", metadata: { source: "pond.md" } })]);
assert.deepEqual(textsOf(await store.similaritySearch("cat", 10, from("pond.md"))), ["fish"]);

await store.delete({ ids: [hits[3][0].id] });
await store.delete({ filter: from("pets.md") });
assert.deepEqual(textsOf(await store.similaritySearch("cat", 10)), ["fish"]);
console.log("done");
