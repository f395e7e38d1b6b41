// The key, the choice of view, and keeping both up to date.

const REFRESH_MILLISECONDS = 3000;

/** Null until the server has listed them. */
let collections = null;

/** False once the server has said that it runs alone, or that this key may not see the cluster. */
let mayShowCluster = true;

const listings = new Latest([], message => say("connection", message));
const surveys = new Latest([], message => say("cluster-alarm", `${message} What follows may be out of date.`));

function askForKey(refusal) {
  keyStore.removeItem(KEY_ITEM);
  listings.cancel();
  surveys.cancel();
  [collections, cluster, mayShowCluster] = [null, null, true];
  showCluster();
  choose();
  byId("console").hidden = byId("forget-key").hidden = true;
  byId("gate").hidden = false;
  say("connection", "");
  say("key-error", refusal);
  byId("key").focus();
}

function choose() {
  const previous = chosen;
  const listed = collections ?? [];

  // A node that is cut off lists nothing, but can still say that it is.
  const isCluster = Boolean(cluster) && (location.hash === byId("cluster-link").hash || (!collections && !cluster.isConnected));
  chosen = isCluster ? null : listed.find(collection => linkTo(collection) === location.hash)
    ?? listed.find(collection => collection.name === previous?.name) ?? listed[0] ?? null;
  document.title = [isCluster && "Cluster", chosen?.name, "AnnServer"].filter(Boolean).join(" · ");
  byId("cluster-link").ariaCurrent = isCluster ? "page" : null;
  byId("cluster").hidden = !isCluster;
  byId("nothing").hidden = Boolean(chosen) || isCluster || !collections;
  byId("collection").hidden = !chosen;
  showCollections(listed, chosen);
  if (chosen) showFacts(chosen);

  const identity = collection => JSON.stringify([collection?.name, collection?.settings]);
  if (identity(chosen) !== identity(previous)) resetSearch();
  else if (amount(previous?.pendingCount) > 0 && amount(chosen.pendingCount) === 0) inspect();
}

function enter() {
  byId("gate").hidden = true;
  byId("console").hidden = false;
  byId("forget-key").hidden = !keyStore.getItem(KEY_ITEM);
  choose();
}

const refreshCollections = () => listings.run(async signal => {
  collections = ((await call("CollectionService/ListCollections", {}, signal)).collections ?? []).map(withShownVector);
  say("connection", "");
  enter();
});

const refreshCluster = () => mayShowCluster && surveys.run(async signal => {
  const reply = await call("ClusterService/GetCluster", {}, signal).catch(error => {
    if (error.status !== 403) throw error;
    return {};
  });
  mayShowCluster = Boolean(reply.name);
  cluster = mayShowCluster ? reply : null;
  showCluster();
  if (cluster) enter();
  else choose();
});

/** Each has a loop of its own, since a listing can wait for seconds on a cluster in trouble. */
async function keepFresh(refresh) {
  for (let isFirst = true; ; isFirst = false) {
    if (byId("gate").hidden && (isFirst || !document.hidden || byId("console").hidden)) await refresh();
    await new Promise(resolve => setTimeout(resolve, REFRESH_MILLISECONDS));
  }
}

byId("key-form").onsubmit = event => {
  event.preventDefault();
  keyStore.setItem(KEY_ITEM, byId("key").value.trim());
  byId("key").value = "";
  say("key-error", "");
  refreshCollections();
  refreshCluster();
};
byId("forget-key").onclick = () => {
  keyStore.removeItem(KEY_ITEM);
  location.reload();
};
addEventListener("hashchange", choose);
wireSearch();
keepFresh(refreshCollections);
keepFresh(refreshCluster);
