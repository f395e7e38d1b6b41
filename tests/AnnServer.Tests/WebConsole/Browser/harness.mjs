// One headless Chromium, and the checks that every page of the console must pass.

import assert from "node:assert/strict";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
  timeout: 120_000,
});

/** Calls the server as any other client would. */
export async function call(base, method, request, key) {
  const headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
  const response = await fetch(new URL(`annserver.v1.${method}`, base),
    { method: "POST", headers, body: JSON.stringify(request) });
  assert.equal(response.status, 200, await response.clone().text());
  return response.json();
}

/** Runs a scenario in a new tab. It fails on a script error, a dialog, a breach of the policy or a request to anywhere else. */
export async function withPage(url, scenario) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
  const problems = [];
  page.setDefaultTimeout(120_000);
  page.on("pageerror", error => problems.push(error.stack));
  page.on("dialog", dialog => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("console",
    line => line.type() === "error" && !/^Failed to load resource/.test(line.text()) && problems.push(line.text()));
  page.on("request", request => new URL(request.url()).origin === new URL(url).origin || problems.push(request.url()));

  // A tab in the background does not refresh itself, so nothing changes under a check.
  await page.addInitScript(() => Object.defineProperty(document, "hidden", { get: () => window.isInBackground ?? true }));
  try {
    await scenario(page, await page.goto(url));
  } finally {
    await page.close();
    assert.deepEqual(problems, []);
  }
}

/** Does something that makes the page call this method, and returns the request and the reply once the page is at rest. */
export async function exchange(page, method, action) {
  const [response] = await Promise.all([page.waitForResponse(`**/*/${method}`), action()]);
  const reply = await response.json();
  await rest(page);
  return [response.request().postDataJSON(), reply];
}

export const rest = page => page.locator("[aria-busy=true]").first().waitFor({ state: "detached" });

export const texts = (page, selector) => page.locator(selector).allTextContents();

/** Checks WCAG 2.2 AA and best practice by axe, and that nothing sticks out sideways. */
export async function checkUsable(page) {
  if (!await page.evaluate(() => "axe" in window)) await page.evaluate(`${axe.source}; 0`);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"], preload: false }));
  assert.deepEqual(violations.flatMap(({ id, nodes }) => nodes.map(node => `${id}: ${node.html} ${node.failureSummary}`)), []);
  await page.waitForFunction(() => document.documentElement.scrollWidth <= document.documentElement.clientWidth);
}
