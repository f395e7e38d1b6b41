// The list of collections, and the facts about the chosen one.

const linkTo = collection => `#${collection.name}`;

const listedRecall = ({ liveRecall }) => liveRecall ? ` · recall ${percent(amount(liveRecall.measured))}` : "";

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
  say("shape", `${kindOf(collection).describe(dimensionOf(collection))}, by ${METRICS[settings.metric]}`);
  update(byId("facts"), [
    fact("Points", count(pointCount),
      amount(pendingCount) ? `${count(pendingCount)} waiting for a merge` : "None waiting for a merge"),
    fact("Memory", bytes(memoryBytes),
      amount(pointCount) ? `${bytes(amount(memoryBytes) / amount(pointCount))} a point` : "Empty"),
    fact("Index", familyName(index), tables),
    recallFact(collection)]);
}
