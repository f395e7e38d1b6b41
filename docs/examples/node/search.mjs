// Stores a few points, searches them and removes them again. It reads the protos as it starts, so nothing is generated.

import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const NAME = "node-example";
const GOODS = [["boot", [3, 4], 90], ["sandal", [1, 0], 24], ["coat", [6, 8], 140]];

const definition = await protoLoader.load(["collections", "points", "search"].map(name => `annserver/v1/${name}.proto`), {
  includeDirs: [fileURLToPath(new URL("../../../protos", import.meta.url))],
  // A JavaScript number cannot hold every 64-bit integer.
  longs: String,
  enums: String,
  // Without this, a distance of 0 or an empty list would be undefined.
  defaults: true,
});
const api = grpc.loadPackageDefinition(definition).annserver.v1;

// For TLS, use grpc.credentials.createSsl. The option lifts the limit of 4 MB on a reply.
const connect = Service =>
  new Service(process.argv[2] ?? "127.0.0.1:7410", grpc.credentials.createInsecure(), { "grpc.max_receive_message_length": -1 });
const [collections, points, search] = [api.CollectionService, api.PointService, api.SearchService].map(connect);

const headers = new grpc.Metadata();
if (process.env.ANNSERVER_API_KEY) headers.set("authorization", `Bearer ${process.env.ANNSERVER_API_KEY}`);
const call = (client, method, request) => promisify(client[method]).call(client, request, headers);

async function storeAndSearch() {
  await call(points, "Upsert", {
    collection: NAME,
    points: GOODS.map(([id, values, price]) => ({ id, data: { dense: { values } }, metadata: { price: { integer: price } } })),
  });

  const { results } = await call(search, "Search", {
    collection: NAME,
    queries: [{ data: { dense: { values: [0, 0] } } }],
    k: 2,
    accuracy: { expectedRecall: 0.99 },
    filter: { between: { key: "price", gt: { integer: 50 } } },
    include: ["PART_METADATA"],
  });
  for (const { point, distance } of results[0].hits) {
    console.log(`${point.id} is ${distance} away and costs ${point.metadata.price.integer}`);
  }

  for await (const { pairs } of search.FindPairs({ collection: NAME, radius: 4.5 }, headers)) {
    for (const pair of pairs) console.log(`${pair.id} and ${pair.otherId} are ${pair.distance.toFixed(2)} apart`);
  }
}

try {
  await call(collections, "CreateCollection", { name: NAME, settings: { metric: "METRIC_EUCLIDEAN", dimension: 2 } });
  await storeAndSearch().finally(() => call(collections, "DeleteCollection", { name: NAME }));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  for (const client of [collections, points, search]) client.close();
}
