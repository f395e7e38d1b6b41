// The search form, and the requests that it makes of the chosen collection.

const RECALLS = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 1];
const form = byId("search-form");

let chosen = null;

/** The latest query, as it was sent. A text area would change the line endings in an id. */
let lastQuery = null;

const searches = new Latest(["results"], message => {
  byId("results").hidden = true;
  lastQuery = null;
  say("search-error", message);
});
const inspections = new Latest(["curve", "buckets"], message => ["curve", "buckets"].forEach(id => showPlot(id, message)));

const askedRecall = () => RECALLS[byId("recall").value];

const effort = () => ({
  collection: chosen.name,
  vector: chosen.vector,
  k: Number(byId("k").value),
  accuracy: { [byId("guaranteed").checked || askedRecall() === 1 ? "guaranteedRecall" : "expectedRecall"]: askedRecall() },
});

function showForm() {
  const recall = askedRecall() === 1 ? "exact" : percent(askedRecall());
  say("recall-text", recall);
  byId("recall").setAttribute("aria-valuetext", recall);
  say("data-mode", kindOf(chosen).mode);
  byId("query").placeholder = form.mode.value === "id" ? "The id of a stored point" : kindOf(chosen).hint(dimensionOf(chosen));
}

/** The query is made within the task, so that a mistake in it shows as any other error does. */
const search = makeQuery => searches.run(async signal => {
  const query = lastQuery = await makeQuery(signal);
  const request = { ...effort(), queries: [query], include: ["PART_DATA", "PART_METADATA"] };
  const started = performance.now();
  const [{ hits = [], stats = {} }] = (await call("SearchService/Search", request, signal)).results;
  const milliseconds = performance.now() - started;
  const stored = "id" in query && await call("PointService/Get", { collection: chosen.name, ids: [query.id] }, signal);

  const hadFocus = byId("hits").contains(document.activeElement);
  showHits(chosen, stored.points?.[0] ?? query, hits, searchAround);
  showWork(chosen, stats, milliseconds);
  say("search-error", "");
  say("search-status", counted(hits.length, "hit"));
  byId("results").hidden = false;
  if (hadFocus) byId("hits").querySelector("button")?.focus();
});

function enterId(id) {
  form.mode.value = "id";
  byId("query").value = id;
  showForm();
  return { id };
}

const searchAround = id => search(() => enterId(id));

/** No call lists ids, so this takes a neighbour of a made-up query. */
async function anyPoint(signal) {
  const [kind, dimension] = [kindOf(chosen), dimensionOf(chosen)];
  const queries = [{ data: kind.parse(kind.invent(dimension), dimension) }];
  const [{ hits }] = (await call("SearchService/Search", { ...effort(), queries }, signal)).results;
  if (!hits) throw new Error("The collection is empty.");
  return enterId(hits[Math.floor(Math.random() * hits.length)].point.id);
}

const inspect = () => inspections.run(async signal => {
  const [request, recall] = [effort(), askedRecall()];
  const report = await call("SearchService/InspectIndex", request, signal);
  showCurve(chosen, report, request.k, recall);
  showBuckets(report);
});

/** Starts afresh for another collection, or for none. */
function resetSearch() {
  searches.cancel();
  inspections.cancel();
  searches.showError("");
  inspections.showError("Measuring…");
  for (const id of ["origin", "hits"]) byId(id).replaceChildren();
  if (!chosen) return;
  if (!byId("k").validity.valid) byId("k").value = byId("k").defaultValue;
  enterId("");
  if (/^fashion-demo(-\d+)?$/.test(chosen.name)) searchAround("0");
  inspect();
}

function applyEffort() {
  if (!byId("k").reportValidity()) return;
  if (lastQuery) search(() => lastQuery);
  inspect();
}

function wireSearch() {
  Object.assign(byId("recall"), { max: RECALLS.length - 1, value: RECALLS.indexOf(0.95) });
  form.oninput = showForm;
  form.onsubmit = event => {
    event.preventDefault();
    const text = byId("query").value;
    search(() => form.mode.value === "id" ? { id: text } : { data: kindOf(chosen).parse(text, dimensionOf(chosen)) });
  };
  byId("query").onkeydown = event => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    form.requestSubmit();
  };
  byId("any-point").onclick = () => byId("k").reportValidity() && search(anyPoint);
  for (const id of ["k", "recall", "guaranteed"]) byId(id).onchange = applyEffort;
}
