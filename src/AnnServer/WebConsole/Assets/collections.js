// The list of collections, and the facts about the chosen one.

const linkTo = collection => `#${collection.name}`;

const listedRecall = ({ liveRecall }) => liveRecall ? ` · recall ${percent(amount(liveRecall.measured))}` : "";

/**
 * The console shows one vector of a collection: the unnamed one, or else the first named one, by preference not under BM25.
 * This gives the collection that vector's settings and index, and its name as `vector`.
 */
function withShownVector(collection) {
  if (collection.activeIndex) return { ...collection, vector: "" };
  const { vectors } = collection.settings;
  const names = Object.keys(vectors).sort();
  const vector = names.find(name => vectors[name].metric !== "METRIC_BM25") ?? names[0];
  return { ...collection, vector, settings: vectors[vector], activeIndex: collection.vectors[vector].activeIndex };
}

function showCollections(collections, chosen) {
  const list = byId("collections");
  const items = collections.map(collection => html("li", {},
    html("a", { href: linkTo(collection), ...(collection === chosen && { "aria-current": "page" }) },
      html("strong", {}, collection.name),
      html("span", { class: "note" }, `${counted(collection.pointCount, "point")} · ${bytes(collection.memoryBytes)}`),
      html("span", { class: "note" }, familyName(collection.activeIndex) + listedRecall(collection)))));
  const focused = list.contains(document.activeElement) && document.activeElement.hash;
  update(list, items);
  [...list.querySelectorAll("a")].find(link => link.hash === focused)?.focus({ preventScroll: true });
}

function recallFact({ liveRecall }) {
  if (!liveRecall) return fact("Live recall", "–", "No query audited yet");
  const [measured, requested] = [amount(liveRecall.measured), amount(liveRecall.requested)];
  const note = `${percent(requested)} asked, over ${counted(liveRecall.sampleCount, "query", "queries")}`;
  return fact("Live recall", percent(measured), note, measured >= requested ? "good" : "warn");
}

function showFacts(collection) {
  const { activeIndex: index, settings, pointCount, pendingCount, memoryBytes } = collection;
  const tables = `${counted(index.tables, "table")} of ${counted(index.hashesPerTable, "hash", "hashes")}`;
  say("name", collection.name);
  const shown = collection.vector && `Vector “${visible(collection.vector, 60)}”: `;
  say("shape", `${shown}${kindOf(collection).describe(dimensionOf(collection))}, by ${METRICS[settings.metric]}`);
  update(byId("facts"), [
    fact("Points", count(pointCount),
      amount(pendingCount) ? `${count(pendingCount)} waiting for a merge` : "None waiting for a merge"),
    fact("Memory", bytes(memoryBytes),
      amount(pointCount) ? `${bytes(amount(memoryBytes) / amount(pointCount))} a point` : "Empty"),
    fact("Index", familyName(index), tables),
    recallFact(collection)]);
}
