"""Drives the adapter in the order that ann-benchmarks' runner does, and checks its answers by brute force in NumPy.

Arguments: the adapter's folder, and the address of a running server.
"""

import importlib
import sys
import types

import numpy
import yaml

folder, address = sys.argv[1:]
with open(f"{folder}/config.yml") as file:
    config = yaml.safe_load(file)
[definition] = config["float"]["any"]
assert config["bit"]["any"] == [definition]

# The packages that surround the adapter in ann-benchmarks. It overrides all that BaseANN does, apart from naming it.
for name in ["", ".algorithms", ".algorithms.base", ".algorithms.base.module", ".algorithms.annserver"]:
    sys.modules[f"ann_benchmarks{name}"] = types.ModuleType(f"ann_benchmarks{name}")
sys.modules["ann_benchmarks.algorithms.base.module"].BaseANN = type("BaseANN", (), {"__str__": lambda self: self.name})
sys.modules["ann_benchmarks.algorithms.annserver"].__path__ = [folder]
constructor = getattr(importlib.import_module(f"{definition['module']}.module"), definition["constructor"])
[run_group] = definition["run_groups"].values()

DISTANCES = {
    "euclidean": lambda X, q: numpy.linalg.norm(X - q, axis=1),
    "angular": lambda X, q: 1 - X @ q / (numpy.linalg.norm(X, axis=1) * numpy.linalg.norm(q) + 1e-30),
    "hamming": lambda X, q: (X ^ q).sum(axis=1),
    "jaccard": lambda X, q: 1 - (X & q).sum(axis=1) / (X | q).sum(axis=1),
}
K, QUERIES = 5, 130

for metric, distances in DISTANCES.items():
    rows = numpy.random.default_rng(1).normal(size=(600, 30)).astype(numpy.float32)
    rows[QUERIES + 3] = 0
    rows = rows > 0 if metric in ("hamming", "jaccard") else rows
    given = [numpy.flatnonzero(row) for row in rows] if metric == "jaccard" else rows
    starts_server = metric == "euclidean"
    algorithm = constructor(metric, run_group["args"] if starts_server else {"address": address})
    try:
        algorithm.fit(given[QUERIES:])
        assert (algorithm.get_memory_usage() > 10_000) == starts_server
        algorithm.set_query_arguments(run_group["query_args"][0][-1])
        algorithm.batch_query(given[:QUERIES], K)
        results = algorithm.get_batch_results()
        assert [algorithm.query(query, K) for query in given[:5]] == results[:5]
        assert len(results) == QUERIES and all(len(set(found)) == K for found in results)
        truths = [distances(rows[QUERIES:], query) for query in rows[:QUERIES]]
        recall = numpy.mean([truth[found] <= numpy.sort(truth)[K - 1] + 1e-5 for truth, found in zip(truths, results)])
        print(f"{metric} {algorithm} found {recall:.4f}")
    finally:
        algorithm.done()
