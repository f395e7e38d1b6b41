// BrowserTests.cs gives two servers: the demo with no key, and one that needs a key.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { browser, call, checkUsable, exchange, rest, texts, withPage } from "./harness.mjs";

const { DEMO_URL, LOCKED_URL, LOCKED_KEY } = process.env;

after(() => browser.close());

async function create(name, settings, points, base = DEMO_URL, key = undefined) {
  await call(base, "CollectionService/CreateCollection", { name, settings }, key);
  await call(base, "PointService/Upsert", { collection: name, points }, key);
}

async function submit(page, mode, text) {
  await page.locator(".modes").getByText(mode, { exact: true }).click();
  await page.getByLabel("Query").fill(text);
  await page.keyboard.press("Enter");
  await rest(page);
}

test("the demo shows pictures, the query's work, both plots and live recall", () => withPage(DEMO_URL, async (page, response) => {
  assert.match(response.headers()["content-security-policy"],
    /^default-src 'none'; script-src 'sha256-[^ ]+'; style-src 'sha256-/);
  await page.locator("#hits canvas").first().waitFor();
  await rest(page);
  assert.equal((await texts(page, "#facts .figure"))[0], "3,000");
  assert.ok(await page.locator("#cluster-link").isHidden());

  const [[request, { results: [{ hits, stats }] }], [, report]] = await Promise.all([
    exchange(page, "Search", () => {}), exchange(page, "InspectIndex", () => page.getByRole("slider").press("Home"))]);
  assert.deepEqual([request.queries, request.accuracy], [[{ id: "0" }], { expectedRecall: 0.5 }]);
  assert.deepEqual(await texts(page, "#hits .id"), hits.map(hit => hit.point.id));
  assert.deepEqual(await texts(page, "#hits dd"), hits.map(hit => hit.point.metadata.label.text));
  assert.equal((await texts(page, "#work .figure"))[2], Number(stats.candidatesReranked).toLocaleString("en"));
  const greys = await page.locator("#hits canvas").first()
    .evaluate(canvas => [...canvas.getContext("2d").getImageData(0, 0, 28, 28).data].filter((_, i) => i % 4 === 0));
  assert.deepEqual(greys, hits[0].point.data.dense.values);

  const heights = await page.locator("#curve circle").evaluateAll(marks => marks.map(mark => -mark.cy.baseVal.value));
  const order = values => [...values.keys()].sort((a, b) => values[a] - values[b]);
  assert.deepEqual(order(heights), order(report.findRates.map(rate => rate.foundCount / rate.neighbourCount)));
  assert.equal(await page.locator("#buckets rect").count(), report.bucketSizes.length);
  await checkUsable(page);

  const [next] = await exchange(page, "Search", () => page.locator("#hits .id").first().click());
  assert.deepEqual(next.queries, [{ id: hits[0].point.id }]);
  const [exact] = await exchange(page, "Search", () => page.getByRole("slider").press("End"));
  assert.deepEqual(exact.accuracy, { guaranteedRecall: 1 });

  // The audit samples at random, so its figures are supplied here.
  const { collections: [demo] } = await call(DEMO_URL, "CollectionService/ListCollections", {});
  const liveRecall = { measured: 0.9124, requested: 0.95, sampleCount: "1000" };
  await page.route("**/ListCollections", route => route.fulfill({ json: { collections: [{ ...demo, liveRecall }] } }));
  await page.evaluate(() => window.isInBackground = false);
  await page.locator("nav").getByText("recall 91.2%").waitFor();
  assert.deepEqual(await texts(page, "#facts .warn, #facts .warn + dd"), ["91.2%", "95% asked, over 1,000 queries"]);

  await page.route("**/Search", route => route.abort());
  await submit(page, "Id", "1");
  assert.equal(await page.locator("#search-error").textContent(), "The server does not answer.");

  await page.route("**/ListCollections", route => route.fulfill({ json: {} }));
  await page.getByText("No collections yet").waitFor();
}));

test("each kind of data can be typed, and a mistake is explained", async () => {
  const kinds = [
    ["dense", { metric: "METRIC_EUCLIDEAN", dimension: 2 }, { dense: { values: [3, 4] } }, "Vector", "[0, 0e0]", "5", "1 x"],
    ["sparse", { metric: "METRIC_INNER_PRODUCT", dataKind: "DATA_KIND_SPARSE" },
      { sparse: { indices: [4294967295], values: [2] } },
      "Vector", "{0: 1, 4294967295: 3}", "-6", "7"],
    ["bits", { metric: "METRIC_HAMMING", dimension: 10 }, { bits: "/8A=" }, "Bits", "11111 11100", "2", "101"],
    ["tokens", { metric: "METRIC_JACCARD" }, { tokens: { tokens: ["a b", "c"] } }, "Tokens", '["a b"]', "0.5", " "],
    ["text", { metric: "METRIC_JACCARD", tokenizer: { words: 1 } }, { text: "Red shoes" }, "Text", "shoes, red", "0"],
  ];
  for (const [name, settings, data] of kinds) await create(name, settings, [{ id: name, data }]);
  await withPage(DEMO_URL, async page => {
    for (const [name, , , mode, typed, distance, mistake] of kinds) {
      await page.locator(`a[href="#${name}"]`).click();
      await page.getByRole("heading", { name, exact: true }).waitFor();
      await submit(page, mode, typed);
      assert.deepEqual(await texts(page, "#hits .id, #hits .distance"), [name, `distance ${distance}`]);
      await exchange(page, "Get", () => page.getByText("Any point").click());
      assert.deepEqual(await texts(page, "#origin .id"), [name]);
      if (!mistake) continue;
      await submit(page, mode, mistake);
      assert.match(await page.locator("#search-error").textContent(), /\w+ \w+/);
      assert.ok(await page.locator("#results").isHidden());
    }
  });
});

test("a collection of named vectors shows one of them, with nested metadata", async () => {
  const vectors = { body: { metric: "METRIC_BM25" }, meaning: { metric: "METRIC_EUCLIDEAN", dimension: 2 } };
  const metadata = { author: { object: { fields: { name: { null: {} } } } } };
  await create("named", { vectors }, [{ id: "a", vectors: { meaning: { dense: { values: [3, 4] } } }, metadata }]);
  await withPage(`${DEMO_URL}#named`, async page => {
    await submit(page, "Vector", "0 0");
    assert.deepEqual(await texts(page, "#hits :is(.id, .distance, .note, dd)"), ["a", "distance 5", "3, 4", "{name: null}"]);
  });
});

test("hostile ids and metadata stay text", async () => {
  const markup = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", '"><svg onload=alert(3)>', "&lt;{{x}}"];
  const ids = [...markup, "two\r\nlines\u202e\u0000", "w".repeat(1000)];
  await create("hostile", { metric: "METRIC_EUCLIDEAN", dimension: 1 }, ids.map((id, i) => ({
    id,
    data: { dense: { values: [i] } },
    metadata: { [id]: { list: { values: [{ text: id }, { flag: false }] } }, ["__proto__"]: { integer: "9007199254740993" } },
  })));
  await withPage(`${DEMO_URL}#hostile`, async page => {
    await page.emulateMedia({ colorScheme: "dark" });
    await page.setViewportSize({ width: 340, height: 700 });
    await submit(page, "Vector", "0");
    assert.deepEqual(await texts(page, "#hits .id"), [...markup, "two\\u000d↵lines\\u202e\\u0000", `${"w".repeat(200)}…`]);
    assert.deepEqual(await texts(page, "#hits li:first-child :is(dt, dd)"),
      [markup[0], `[${markup[0]}, false]`, "__proto__", "9007199254740993"]);
    assert.equal(await page.locator("#results :is(img, script, svg)").count(), 0);
    await checkUsable(page);

    const [request] = await exchange(page, "Search", () => page.locator("#hits .id").nth(4).click());
    assert.deepEqual(request.queries, [{ id: ids[4] }]);
    await submit(page, "Id", "<b>absent</b>");
    assert.match(await page.locator("#search-error").textContent(), /no point has the id "<b>absent<\/b>"/);
  });
});

test("the page asks for the key, keeps it for the tab, and forgets it", () => withPage(LOCKED_URL, async (page, response) => {
  assert.equal(response.status(), 401);
  const enter = async key => {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
  };
  await enter("wrong");
  await page.locator("#key-error:not(:empty)").waitFor();
  await checkUsable(page);
  await enter(LOCKED_KEY);
  await page.getByText("Forget the key").waitFor();

  await create("secret", { metric: "METRIC_JACCARD" }, [{ id: "classified", data: { tokens: { tokens: ["a"] } } }],
    LOCKED_URL, LOCKED_KEY);
  await page.evaluate(() => location.hash = "secret");
  await page.reload();
  await submit(page, "Tokens", "a");
  assert.deepEqual(await texts(page, "#hits .id"), ["classified"]);
  assert.deepEqual(await page.evaluate(() => [Object.values(sessionStorage), localStorage.length, document.cookie]),
    [[LOCKED_KEY], 0, ""]);

  await page.getByText("Forget the key").click();
  await page.getByLabel("API key").waitFor();
  assert.equal(await page.evaluate(() => sessionStorage.length), 0);
  assert.doesNotMatch(await page.content(), /classified/);
}));
