// Calls to the server's JSON gateway.

const KEY_ITEM = "annserver-api-key";

/** A browser that blocks storage throws at any use of it. The key then lasts until the page is left. */
const keyStore = (() => {
  try {
    return sessionStorage;
  } catch {
    const items = new Map();
    return { getItem: name => items.get(name) ?? null, setItem: items.set.bind(items), removeItem: items.delete.bind(items) };
  }
})();

/** Throws an Error with a message for the user. The path is relative, so the console works under a proxy's prefix. */
async function call(method, request, signal) {
  const key = keyStore.getItem(KEY_ITEM);
  const headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
  const response = await fetch(`annserver.v1.${method}`, { method: "POST", headers, body: JSON.stringify(request), signal })
    .catch(() => null);
  const reply = await response?.json().catch(() => null);
  signal?.throwIfAborted();
  if (!response) throw new Error("The server does not answer.");
  if (response.ok && reply) return reply;
  const message = visible(reply?.message ?? `The server answered with HTTP status ${response.status}.`, 1000);
  if (response.status === 401 && key === keyStore.getItem(KEY_ITEM)) askForKey(key ? message : "");
  throw Object.assign(new Error(message), { status: response.status });
}

/** Runs one task at a time for a part of the page. A new one cancels the last, so a late reply never shows. */
class Latest {
  #controller;

  constructor(busyIds, showError) {
    this.setBusy = isBusy => busyIds.forEach(id => byId(id).setAttribute("aria-busy", isBusy));
    this.showError = showError;
  }

  cancel() {
    this.#controller?.abort();
    this.setBusy(false);
  }

  async run(task) {
    this.cancel();
    const { signal } = this.#controller = new AbortController();
    this.setBusy(true);
    try {
      await task(signal);
    } catch (error) {
      if (!signal.aborted) this.showError(error.message);
    }
    if (!signal.aborted) this.setBusy(false);
  }
}
