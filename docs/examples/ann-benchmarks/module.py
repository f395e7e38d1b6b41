"""AnnServer for ann-benchmarks, over gRPC on loopback. Every figure includes Python's encoding and the round trip."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from typing import Optional

import grpc
import numpy
from annserver.v1 import collections_pb2, collections_pb2_grpc, data_pb2, points_pb2, points_pb2_grpc, search_pb2, search_pb2_grpc

from ..base.module import BaseANN

METRICS = {
    "angular": collections_pb2.METRIC_COSINE,
    "euclidean": collections_pb2.METRIC_EUCLIDEAN,
    "hamming": collections_pb2.METRIC_HAMMING,
    "jaccard": collections_pb2.METRIC_JACCARD,
}
BYTES_PER_UPSERT = 8 << 20
POINTS_PER_UPSERT = 20_000
QUERIES_PER_SEARCH = 100


class LocalServer:
    """The `annserver` on the PATH, serving a temporary directory on free ports."""

    def __init__(self) -> None:
        self._directory = tempfile.TemporaryDirectory(prefix="annserver-")
        command = ["annserver", "serve", "--data", self._directory.name, "--grpc-port", "0", "--http-port", "0"]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        for line in self._process.stdout:
            sys.stderr.write(line)
            if match := re.search(r"gRPC on http://(\S+),", line):
                self.address = match[1]
                break
        else:
            raise RuntimeError(f"annserver ended with code {self._process.wait()} before it listened.")
        # A pipe that nobody reads would stop the server once it is full.
        threading.Thread(target=sys.stderr.writelines, args=[self._process.stdout], daemon=True).start()

    def resident_bytes(self) -> int:
        with open(f"/proc/{self._process.pid}/statm") as pages:
            return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()
        self._directory.cleanup()


class AnnServer(BaseANN):
    """Starts a server of its own, unless the options give the "address" of one, whose memory is then not measured."""

    def __init__(self, metric: str, options: Optional[dict] = None) -> None:
        if metric not in METRICS:
            raise ValueError(f"AnnServer has no metric {metric!r}; it takes {', '.join(METRICS)}.")
        address = (options or {}).get("address")
        self._metric = metric
        self._collection = f"ann-benchmarks-{uuid.uuid4().hex}"
        self._is_created = False
        self._server = None if address else LocalServer()
        self._channel = grpc.insecure_channel(address or self._server.address, [("grpc.max_receive_message_length", -1)])
        self._collections = collections_pb2_grpc.CollectionServiceStub(self._channel)
        self._search = search_pb2_grpc.SearchServiceStub(self._channel)
        self.set_query_arguments(0.95)

    def fit(self, X) -> None:
        """Returns once every point is in the tables, so that the build time is whole."""
        dimension = 0 if self._metric == "jaccard" else len(X[0])
        settings = collections_pb2.CollectionSettings(metric=METRICS[self._metric], dimension=dimension)
        self._collections.CreateCollection(collections_pb2.CreateCollectionRequest(name=self._collection, settings=settings))
        self._is_created = True

        upsert = points_pb2_grpc.PointServiceStub(self._channel).Upsert
        request, size = points_pb2.UpsertRequest(collection=self._collection), 0
        for row, vector in enumerate(X):
            if self._has_distances(vector):
                point = request.points.add(id=str(row))
                self._encode(vector, point.data)
                size += point.ByteSize()
            if size >= BYTES_PER_UPSERT or len(request.points) == POINTS_PER_UPSERT:
                upsert(request)
                request, size = points_pb2.UpsertRequest(collection=self._collection), 0
        upsert(request)

        describe = collections_pb2.GetCollectionRequest(name=self._collection)
        while self._collections.GetCollection(describe).collection.pending_count:
            time.sleep(0.05)

    def set_query_arguments(self, recall: float) -> None:
        self._accuracy = search_pb2.Accuracy(expected_recall=recall)
        self.name = f"AnnServer(recall={recall})"

    def query(self, q, n: int) -> list[int]:
        return self._nearest([q], n)[0]

    def batch_query(self, X, n: int) -> None:
        """The server gives each request one core, so several go at once."""
        batches = [X[start : start + QUERIES_PER_SEARCH] for start in range(0, len(X), QUERIES_PER_SEARCH)]
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            self._results = [rows for batch in pool.map(lambda batch: self._nearest(batch, n), batches) for rows in batch]

    def get_batch_results(self) -> list[list[int]]:
        return self._results

    def get_memory_usage(self) -> float:
        """The server's, in kilobytes."""
        return self._server.resident_bytes() / 1024 if self._server else 0

    def done(self) -> None:
        if self._server:
            self._server.stop()
        elif self._is_created:
            self._collections.DeleteCollection(collections_pb2.DeleteCollectionRequest(name=self._collection))
        self._channel.close()

    def _nearest(self, vectors, n: int) -> list[list[int]]:
        request = search_pb2.SearchRequest(collection=self._collection, k=n, accuracy=self._accuracy)
        is_asked = [self._has_distances(vector) for vector in vectors]
        for vector, asked in zip(vectors, is_asked):
            if asked:
                self._encode(vector, request.queries.add().data)
        results = iter(self._search.Search(request).results)
        return [[int(hit.point.id) for hit in next(results).hits] if asked else [] for asked in is_asked]

    def _has_distances(self, vector) -> bool:
        """A zero vector has no angle, and an empty set no Jaccard distance. The server refuses both."""
        if self._metric == "jaccard":
            return len(self._members(vector)) > 0
        return self._metric != "angular" or bool(vector.any())

    def _encode(self, vector, data: data_pb2.Data) -> None:
        if self._metric == "hamming":
            data.bits = numpy.packbits(vector.astype(bool)).tobytes()
        elif self._metric == "jaccard":
            data.tokens.tokens.extend(map(str, self._members(vector)))
        else:
            data.dense.values.extend(vector.tolist())

    @staticmethod
    def _members(vector) -> list[int]:
        """A set comes as its members, or as a flag for each possible one."""
        vector = numpy.asarray(vector)
        return (numpy.flatnonzero(vector) if vector.dtype == bool else vector).tolist()
