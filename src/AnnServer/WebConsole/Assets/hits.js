// A search's hits, and the work that it did.

const SIDE = 28;
const MOST_FIELDS = 24;

/** The demo's images, and any others of their size: 28 rows of 28 greys from 0 to 255. */
const isPicture = data =>
  data?.dense?.values.length === SIDE * SIDE
  && data.dense.values.every(grey => Number.isInteger(grey) && grey >= 0 && grey < 256);

function picture(data) {
  const canvas = html("canvas", { width: SIDE, height: SIDE, role: "img", "aria-label": "The vector as a grey picture" });
  const pixels = Uint8ClampedArray.from(data.dense.values.flatMap(grey => [grey, grey, grey, 255]));
  canvas.getContext("2d").putImageData(new ImageData(pixels, SIDE), 0, 0);
  return canvas;
}

function metadataList(metadata) {
  const fields = Object.entries(metadata ?? {}).sort(([a], [b]) => a < b ? -1 : 1);
  const field = (key, text) => html("div", {}, html("dt", {}, userText(key, 60)), html("dd", {}, userText(text)));
  return fields.length > 0 && html("dl", { class: "metadata" },
    ...fields.slice(0, MOST_FIELDS).map(([key, value]) => field(key, valueText(value))),
    fields.length > MOST_FIELDS && field("and", `${count(fields.length - MOST_FIELDS)} more`));
}

function pointCard(collection, point, title, caption, asPicture) {
  const preview = () => userText(kindOf(collection).show(point.data, dimensionOf(collection)), point.data.text ? 400 : 120);
  return html("div", { class: "point" },
    asPicture && picture(point.data),
    title,
    html("span", { class: "distance" }, ...caption),
    !asPicture && Boolean(point.data) && html("div", { class: "note" }, preview()),
    metadataList(point.metadata));
}

/** The origin is the query as a point, which has no id if it was typed. */
function showHits(collection, origin, hits, searchAround) {
  const withShownData = point => ({ ...point, data: point.vectors?.[collection.vector] ?? point.data });
  origin = withShownData(origin);
  hits = hits.map(hit => ({ ...hit, point: withShownData(hit.point) }));
  const asPictures = isPicture(origin.data) && hits.every(hit => isPicture(hit.point.data));
  byId("results").className = asPictures ? "pictures" : "";
  const name = html("span", { class: "id" }, userText(origin.id ?? "As typed", 200));
  byId("origin").replaceChildren(pointCard(collection, origin, name, ["query"], asPictures));
  byId("hits").replaceChildren(...hits.map(({ point, distance }) => {
    const button = html("button", { type: "button", class: "id", title: "Search around this point" }, userText(point.id, 200));
    const caption = [html("span", { class: "unseen" }, "distance "), decimal(amount(distance))];
    const card = pointCard(collection, point, button, caption, asPictures);
    for (const target of card.querySelectorAll("button, canvas")) target.onclick = () => searchAround(point.id);
    return html("li", {}, card);
  }));
}

function showWork(collection, stats, milliseconds) {
  const share = amount(stats.candidatesReranked) / Math.max(1, amount(collection.pointCount));
  byId("work").replaceChildren(
    fact("Buckets probed", count(stats.bucketsProbed), amount(stats.bucketsProbed) ? "over all tables" : "it scanned instead"),
    fact("Entries scanned", count(stats.entriesScanned), "in the index"),
    fact("Candidates reranked", count(stats.candidatesReranked), `${decimal(100 * share, 2)}% of the points`),
    fact("Estimated recall", percent(amount(stats.estimatedRecall)), "when it stopped"),
    fact("Round trip", `${decimal(milliseconds, 2)} ms`, "from this browser"));
}
