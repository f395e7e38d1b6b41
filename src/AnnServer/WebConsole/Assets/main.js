// The key, the choice of collection, and keeping both up to date.

const REFRESH_MILLISECONDS = 3000;

let collections = [];

const listings = new Latest([], message => say("connection", message));

function askForKey(refusal) {
  keyStore.removeItem(KEY_ITEM);
  listings.cancel();
  collections = [];
  choose();
  byId("console").hidden = byId("forget-key").hidden = true;
  byId("gate").hidden = false;
  say("connection", "");
  say("key-error", refusal);
  byId("key").focus();
}

function choose() {
  const previous = chosen;
  chosen = collections.find(collection => linkTo(collection) === location.hash)
    ?? collections.find(collection => collection.name === previous?.name) ?? collections[0] ?? null;
  document.title = chosen ? `${chosen.name} · AnnServer` : "AnnServer";
  byId("nothing").hidden = Boolean(chosen);
  byId("collection").hidden = !chosen;
  showCollections(collections, chosen);
  if (chosen) showFacts(chosen);

  const identity = collection => JSON.stringify([collection?.name, collection?.settings]);
  if (identity(chosen) !== identity(previous)) resetSearch();
  else if (amount(previous?.pendingCount) > 0 && amount(chosen.pendingCount) === 0) inspect();
}

const refresh = () => listings.run(async signal => {
  collections = (await call("CollectionService/ListCollections", {}, signal)).collections ?? [];
  byId("gate").hidden = true;
  byId("console").hidden = false;
  byId("forget-key").hidden = !keyStore.getItem(KEY_ITEM);
  say("connection", "");
  choose();
});

byId("key-form").onsubmit = event => {
  event.preventDefault();
  keyStore.setItem(KEY_ITEM, byId("key").value.trim());
  byId("key").value = "";
  say("key-error", "");
  refresh();
};
byId("forget-key").onclick = () => {
  keyStore.removeItem(KEY_ITEM);
  location.reload();
};
addEventListener("hashchange", choose);
wireSearch();

while (true) {
  if (byId("gate").hidden && (!document.hidden || byId("console").hidden)) await refresh();
  await new Promise(resolve => setTimeout(resolve, REFRESH_MILLISECONDS));
}
