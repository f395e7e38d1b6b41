// ClusterViewTests.cs gives a node of three that hold the collection "spread", and a cluster of one node that needs a key.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { browser, call, checkUsable, exchange, rest, texts, withPage } from "./harness.mjs";

const { NODE_URL, LOCKED_URL, WIDE_KEY, NARROW_KEY } = process.env;

after(() => browser.close());

const gridOf = (page, collection) => page.locator(`[id="placement/${collection}"] tr`)
  .evaluateAll(rows => rows.map(row => [...row.cells].map(cell => cell.textContent)));

test("the grid shows where the server says that each shard is", () => withPage(`${NODE_URL}#spread`, async page => {
  await page.getByRole("heading", { name: "spread" }).waitFor();
  await page.getByRole("link", { name: /^Cluster/ }).click();
  await page.getByText("as node-2 sees it").waitFor();
  assert.ok(await page.locator("#collection").isHidden());
  assert.deepEqual(await texts(page, "#nodes h3"), ["node-0", "node-1", "node-2"]);

  const { nodes, placements } = await call(NODE_URL, "ClusterService/GetCluster", {});
  const { shards } = placements.find(placement => placement.collection === "spread");
  const cell = replica => replica ? `${replica.pointCount} serving` : "";
  assert.deepEqual(await gridOf(page, "spread"), [
    ["Node", "Shard 0", "Shard 1", "Shard 2", "Shard 3", "Shard 4"],
    ...nodes.map(({ name }) => [name, ...shards.map(shard => cell(shard.replicas.find(replica => replica.node === name)))])]);
  await checkUsable(page);

  await page.getByRole("link", { name: /^spread/ }).click();
  await page.locator("#cluster").waitFor({ state: "hidden" });
  await rest(page);
  assert.equal((await texts(page, "#facts .figure"))[0], "300");
}));

// A real cluster passes through these states too quickly to be caught in them all.
test("trouble shows, even on a node that lists nothing, and names stay text", () => withPage(NODE_URL, async page => {
  const odd = "<img src=x onerror=alert(1)>";
  const replica = (node, state, more) => ({ node, state: `REPLICA_STATE_${state}`, pointCount: "7", ...more });
  const sound = { replicas: [replica("a", "SERVING"), replica(odd, "SERVING")] };
  const json = {
    name: "c", node: "a", logStart: "11", logEnd: "40",
    nodes: [{ name: "a", lag: "1200", memoryBytes: "2048", isLate: true }, { name: odd, isFull: true }],
    placements: [{
      collection: "many", replicas: 2,
      shards: [...Array(97).fill(sound), { replicas: [replica("a", "SERVING", { lag: "3" }), replica(odd, "LEAVING")] },
        { replicas: [replica("a", "SERVING"), replica(odd, "LOADING")] }, {}],
    }],
  };
  await page.route("**/GetCluster", route => route.fulfill({ json }));
  await page.route("**/ListCollections", route => route.fulfill({ status: 503, json: { message: "No NATS." } }));
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 340, height: 700 });
  await page.reload();

  await page.getByText("This node is cut off from NATS").waitFor();
  assert.deepEqual(await texts(page, "#cluster-facts .figure"), ["2", "100", "1,200", "30 records"]);
  assert.deepEqual(await texts(page, "#cluster .badge"), ["Late", "Full", "1 shard not served"]);
  const grid = await gridOf(page, "many");
  assert.equal(grid[0].length, 1 + 64);
  assert.deepEqual(grid.map(row => [row[0], ...row.slice(-3)]), [
    ["Node", "Shard 97", "Shard 98 · short", "Shard 99 · not served"],
    ["a", "7 3 behind", "7 serving", ""],
    [odd, "7 leaving", "7 loading", ""]]);
  await checkUsable(page);
  await page.emulateMedia({ colorScheme: "light" });
  await checkUsable(page);

  await page.locator(".shards").evaluate(shards => shards.scrollTo(500, 0));
  json.isConnected = true;
  json.placements[0].shards[99] = sound;
  await page.evaluate(() => Object.assign(window, { isInBackground: false }).location.hash = "/cluster");
  await page.locator(".badge").getByText("1 shard short of replicas").waitFor();
  assert.deepEqual(await texts(page, "#cluster-alarm"), [""]);
  assert.equal(await page.locator(".shards").evaluate(shards => shards.scrollLeft), 500);
}));

test("a key for some collections sees no cluster, and one for all does", () => withPage(`${LOCKED_URL}#/cluster`, async page => {
  const enter = async key => {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
  };
  await page.getByLabel("API key").waitFor();
  const [, refusal] = await exchange(page, "GetCluster", () => enter(NARROW_KEY));
  assert.equal(refusal.code, "PERMISSION_DENIED");
  await page.getByText("No collections yet").waitFor();
  assert.ok(await page.locator("#cluster-link").isHidden());
  assert.deepEqual(await texts(page, "#connection, #cluster-alarm"), ["", ""]);

  await page.getByText("Forget the key").click();
  await enter(WIDE_KEY);
  await page.getByRole("heading", { name: "locked" }).waitFor();
}));
