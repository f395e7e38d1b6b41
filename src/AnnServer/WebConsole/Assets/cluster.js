// The cluster as the answering node knows it: its nodes, and which of them hold each shard.

const MOST_SHARDS_SHOWN = 64;

/** Null on a server that runs alone. */
let cluster = null;

const sum = (items, figure) => items.reduce((total, item) => total + amount(figure(item)), 0);

const stateOf = replica => (replica.state ?? "loading").replace("REPLICA_STATE_", "").toLowerCase();

/** A replica that is leaving serves until its successors do. */
const shardsOf = placement => (placement.shards ?? []).map(({ replicas = [] }, number) => {
  const servers = replicas.filter(replica => stateOf(replica) !== "loading").length;
  const isMoving = replicas.some(replica => stateOf(replica) !== "serving");
  return { number, replicas, servers, isMoving, isShort: servers < amount(placement.replicas) };
});

function healthOf(shards) {
  const lost = shards.filter(shard => shard.servers === 0).length;
  const short = shards.filter(shard => shard.isShort).length;
  const moving = shards.filter(shard => shard.isMoving).length;
  if (lost) return { text: `${counted(lost, "shard")} not served`, tone: "bad" };
  if (short) return { text: `${counted(short, "shard")} short of replicas`, tone: "warn" };
  return { text: moving ? `${counted(moving, "shard")} moving` : "Every shard has its replicas", tone: "good" };
}

const badge = (text, tone) => html("span", { class: `badge ${tone}` }, text);

function nodeCard(node, held, allMemory) {
  const figure = (name, text) => html("div", {}, html("dt", { class: "label" }, name), html("dd", {}, text));
  const width = `${100 * amount(node.memoryBytes) / allMemory}%`;
  return html("li", { class: "card" },
    html("div", { class: "heading" }, html("h3", {}, userText(node.name)),
      Boolean(node.isLate) && badge("Late", "warn"), Boolean(node.isFull) && badge("Full", "bad"),
      !node.isLate && !node.isFull && badge("Live", "good")),
    html("p", { class: "note" }, userText(node.address ?? ""), ` · ${counted(held.length, "replica")}`),
    html("dl", {},
      figure("Lag", count(node.lag)),
      figure("Points", compact(sum(held, replica => replica.pointCount))),
      figure("Memory", bytes(node.memoryBytes))),
    svg("svg", { class: "share", "aria-hidden": true }, svg("rect", { width, height: "100%", rx: 3 })));
}

function replicaCell(replica) {
  if (!replica) return html("td");
  const state = stateOf(replica);
  const remark = state === "serving" && amount(replica.lag) ? `${compact(amount(replica.lag))} behind` : state;
  return html("td", {}, html("div", { class: `replica ${state}` },
    html("strong", {}, count(replica.pointCount)), " ", html("span", {}, remark)));
}

/** Of too many shards, those in trouble are kept. */
function shardsToShow(shards) {
  const urgency = shard => 4 * (shard.servers === 0) + 2 * shard.isShort + shard.isMoving;
  return shards.toSorted((a, b) => urgency(b) - urgency(a)).slice(0, MOST_SHARDS_SHOWN).sort((a, b) => a.number - b.number);
}

function placementRows(shards, nodes) {
  const heading = shard => html("th", { scope: "col" }, `Shard ${shard.number}`,
    shard.isShort && html("span", { class: shard.servers ? "warn" : "bad" }, shard.servers ? " · short" : " · not served"));
  const row = node => html("tr", {}, html("th", { scope: "row" }, userText(node.name, 40)),
    ...shards.map(shard => replicaCell(shard.replicas.find(replica => replica.node === node.name))));
  return [
    html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Node"), ...shards.map(heading))),
    html("tbody", {}, ...nodes.map(row))];
}

/** A collection's card outlives a refresh, so that its grid keeps the focus and stays scrolled. */
function placementCard(placement, nodes) {
  const { collection } = placement;
  const card = byId(`placement/${collection}`) ?? html("section", { id: `placement/${collection}`, class: "card" },
    html("div", { class: "heading" }),
    html("div", { class: "shards", role: "region", tabindex: 0, "aria-label": `Points in the replicas of ${collection}` },
      html("table")));
  const shards = shardsOf(placement);
  const [shown, health] = [shardsToShow(shards), healthOf(shards)];
  const shape = `${counted(shards.length, "shard")} with ${counted(placement.replicas, "replica")} each`;
  update(card.firstChild, [
    html("h3", {}, collection),
    html("p", { class: "note" }, shown.length < shards.length ? `${shape}; ${shown.length} shown, any in trouble first` : shape),
    badge(health.text, health.tone)]);
  update(card.querySelector("table"), placementRows(shown, nodes));
  return card;
}

function clusterFacts(nodes, shards, health) {
  const [late, full] = [nodes.filter(node => node.isLate).length, nodes.filter(node => node.isFull).length];
  const [logStart, logEnd] = [Math.max(1, amount(cluster.logStart)), amount(cluster.logEnd)];
  return [
    fact("Nodes", count(nodes.length),
      late + full ? `${count(late)} late, ${count(full)} full` : "None late or full", late + full ? "warn" : ""),
    fact("Shards", count(shards.length), health.text, health.tone === "good" ? "" : health.tone),
    fact("Greatest lag", count(Math.max(0, ...nodes.map(node => amount(node.lag)))), "Records yet to be applied"),
    fact("Log", counted(Math.max(0, logEnd - logStart + 1), "record"), `Held, of ${count(logEnd)} written`)];
}

function showCluster() {
  const { name = "", node = "", isConnected, nodes = [], placements = [] } = cluster ?? {};
  const shards = placements.flatMap(shardsOf);
  const [replicas, health] = [shards.flatMap(shard => shard.replicas), healthOf(shards)];
  const allMemory = Math.max(1, sum(nodes, listed => listed.memoryBytes));
  const summary = health.tone === "good" ? counted(shards.length, "shard") : health.text;

  byId("cluster-link").hidden = !cluster;
  byId("cluster-summary").className = `note ${!isConnected ? "bad" : health.tone === "good" ? "" : health.tone}`;
  say("cluster-summary", isConnected ? `${counted(nodes.length, "node")} · ${summary}` : "Cut off from NATS");
  say("cluster-name", visible(name));
  say("cluster-source", cluster ? `The cluster, as ${visible(node)} sees it` : "");
  say("cluster-alarm", cluster && !isConnected ? "This node is cut off from NATS. What follows may be out of date." : "");
  update(byId("cluster-facts"), cluster ? clusterFacts(nodes, shards, health) : []);
  update(byId("nodes"),
    nodes.map(listed => nodeCard(listed, replicas.filter(replica => replica.node === listed.name), allMemory)));
  update(byId("placements"), placements.map(placement => placementCard(placement, nodes)));
}
