"""Recommends goods from what a shopper liked and disliked. docs/recipes.md explains it."""

import os
import sys

import grpc
from annserver.v1 import collections_pb2, collections_pb2_grpc, points_pb2_grpc, query_pb2_grpc
from annserver.v1.data_pb2 import Between, Data, DenseVector, Filter, Point, Value
from annserver.v1.points_pb2 import Change, IdList, Patch, Selector, UpsertRequest, WriteRequest
from annserver.v1.query_pb2 import Diversity, Examples, QueryRequest, Subquery
from annserver.v1.search_pb2 import Query

Headers = list[tuple[str, str]]

NAME = "recommendation-recipe"

# These stand in for a model's embeddings. The coordinates say how sporty, how warm and how formal each thing is.
GOODS = {
    "trainers": [9, 2, 1], "anorak": [7, 6, 1], "tie": [1, 1, 9], "blazer": [1, 4, 8],
    "grey fleece": [9, 5, 0], "blue fleece": [9, 5.2, 0], "shorts": [9, 0, 0], "scarf": [3, 9, 2],
}


def recommend(channel: grpc.Channel, key: Headers, liked: list[str], disliked: list[str], variety: float) -> str:
    examples = Examples(like=[Query(id=name) for name in liked], unlike=[Query(id=name) for name in disliked])
    request = QueryRequest(
        collection=NAME,
        searches=[Subquery(examples=examples)],
        filter=Filter(between=Between(key="stock", gt=Value(integer=0))),
        diversity=Diversity(weight=variety),
        limit=2,
    )
    return ", ".join(hit.point.id for hit in query_pb2_grpc.QueryServiceStub(channel).Query(request, metadata=key).hits)


def set_stock(channel: grpc.Channel, key: Headers, name: str, stock: int) -> None:
    patch = Patch(points=Selector(ids=IdList(ids=[name])), set_metadata={"stock": Value(integer=stock)})
    points_pb2_grpc.PointServiceStub(channel).Write(WriteRequest(collection=NAME, changes=[Change(patch=patch)]), metadata=key)


def shop(channel: grpc.Channel, key: Headers) -> None:
    points = [
        Point(id=name, data=Data(dense=DenseVector(values=vector)), metadata={"stock": Value(integer=5)})
        for name, vector in GOODS.items()
    ]
    points_pb2_grpc.PointServiceStub(channel).Upsert(UpsertRequest(collection=NAME, points=points), metadata=key)

    liked, disliked = ["trainers", "anorak"], ["tie"]
    print("nearest:", recommend(channel, key, liked, disliked, variety=0))
    print("varied:", recommend(channel, key, liked, disliked, variety=0.5))
    set_stock(channel, key, "grey fleece", 0)
    print("after a sale:", recommend(channel, key, liked, disliked, variety=0))


def main(address: str = "127.0.0.1:7410") -> None:
    secret = os.environ.get("ANNSERVER_API_KEY")
    key = [("authorization", f"Bearer {secret}")] if secret else []
    with grpc.insecure_channel(address) as channel:
        collections = collections_pb2_grpc.CollectionServiceStub(channel)
        settings = collections_pb2.CollectionSettings(metric=collections_pb2.METRIC_COSINE, dimension=3)
        collections.CreateCollection(collections_pb2.CreateCollectionRequest(name=NAME, settings=settings), metadata=key)
        try:
            shop(channel, key)
        finally:
            collections.DeleteCollection(collections_pb2.DeleteCollectionRequest(name=NAME), metadata=key)


if __name__ == "__main__":
    main(*sys.argv[1:])
