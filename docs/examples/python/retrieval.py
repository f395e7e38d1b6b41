"""Hybrid retrieval for several tenants in one collection. docs/recipes.md explains it."""

import os
import sys

import grpc
from annserver.v1 import collections_pb2, collections_pb2_grpc, points_pb2_grpc, query_pb2_grpc
from annserver.v1.collections_pb2 import METRIC_BM25, METRIC_COSINE, STEMMING_ENGLISH, CollectionSettings, VectorSettings
from annserver.v1.data_pb2 import PART_DATA, Data, DenseVector, Filter, Match, PartChoice, Point, Value
from annserver.v1.points_pb2 import Change, Selector, UpsertChange, WriteRequest
from annserver.v1.query_pb2 import Grouping, QueryRequest, Subquery

Headers = list[tuple[str, str]]

NAME = "retrieval-recipe"
TOPICS = [("refund", "money", "return"), ("ship", "parcel", "deliver"), ("error", "fault", "broken")]
SETTINGS = CollectionSettings(vectors={
    "meaning": VectorSettings(metric=METRIC_COSINE, dimension=len(TOPICS)),
    "words": VectorSettings(metric=METRIC_BM25, stemming=STEMMING_ENGLISH),
})


def embed(text: str) -> Data:
    """Stands in for an embedding model, with one coordinate for each topic."""
    return Data(dense=DenseVector(values=[0.1 + sum(word in text.lower() for word in topic) for topic in TOPICS]))


def store(channel: grpc.Channel, key: Headers, tenant: str, document: str, chunks: list[str]) -> None:
    path = f"{tenant}/{document}"
    points = [
        Point(id=f"{path}#{number}", vectors={"meaning": embed(chunk), "words": Data(text=chunk)},
              metadata={"tenant": Value(text=tenant), "document": Value(text=path)})
        for number, chunk in enumerate(chunks)
    ]
    old_chunks = Selector(filter=Filter(match=Match(key="document", values=[Value(text=path)])))
    request = WriteRequest(collection=NAME, changes=[Change(delete=old_chunks), Change(upsert=UpsertChange(points=points))])
    points_pb2_grpc.PointServiceStub(channel).Write(request, metadata=key)


def ask(channel: grpc.Channel, key: Headers, question: str) -> None:
    request = QueryRequest(
        collection=NAME,
        searches=[Subquery(vector="meaning", data=embed(question)), Subquery(vector="words", data=Data(text=question))],
        grouping=Grouping(key="document"),
        limit=2,
        select=PartChoice(parts=[PART_DATA], vectors=["words"]),
    )
    for group in query_pb2_grpc.QueryServiceStub(channel).Query(request, metadata=key).groups:
        print(f"{group.value.text}: {group.hits[0].point.vectors['words'].text}")


def main(address: str = "127.0.0.1:7410") -> None:
    admin = [("authorization", f"Bearer {os.environ['ANNSERVER_API_KEY']}")]
    acme = [("authorization", f"Bearer {os.environ['ACME_API_KEY']}")]
    with grpc.insecure_channel(address) as channel:
        collections = collections_pb2_grpc.CollectionServiceStub(channel)
        collections.CreateCollection(collections_pb2.CreateCollectionRequest(name=NAME, settings=SETTINGS), metadata=admin)
        try:
            store(channel, admin, "rival", "terms", ["Get your money back after E42."])
            store(channel, acme, "acme", "delivery", ["Parcels ship on weekdays."])
            store(channel, acme, "acme", "codes", ["E17 is a paper fault.", "E42 means that the card was declined."])
            store(channel, acme, "acme", "terms", ["All sales are final.", "No refunds."])
            store(channel, acme, "acme", "terms", ["Refunds take five days."])
            ask(channel, acme, "Do I get my money back after E42?")
        finally:
            collections.DeleteCollection(collections_pb2.DeleteCollectionRequest(name=NAME), metadata=admin)


if __name__ == "__main__":
    main(*sys.argv[1:])
