"""Stores a few points, searches them and removes them again. docs/clients.md says how to generate the stubs."""

import os
import sys

import grpc
from annserver.v1 import collections_pb2, collections_pb2_grpc, data_pb2, points_pb2, points_pb2_grpc, search_pb2, search_pb2_grpc

NAME = "python-example"
GOODS = [("boot", [3, 4], 90), ("sandal", [1, 0], 24), ("coat", [6, 8], 140)]


def dense(values: list[float]) -> data_pb2.Data:
    return data_pb2.Data(dense=data_pb2.DenseVector(values=values))


def store_and_search(channel: grpc.Channel, headers: list[tuple[str, str]]) -> None:
    points = [
        data_pb2.Point(id=name, data=dense(vector), metadata={"price": data_pb2.Value(integer=price)})
        for name, vector, price in GOODS
    ]
    points_pb2_grpc.PointServiceStub(channel).Upsert(points_pb2.UpsertRequest(collection=NAME, points=points), metadata=headers)

    search = search_pb2_grpc.SearchServiceStub(channel)
    request = search_pb2.SearchRequest(
        collection=NAME,
        queries=[search_pb2.Query(data=dense([0, 0]))],
        k=2,
        accuracy=search_pb2.Accuracy(expected_recall=0.99),
        filter=data_pb2.Filter(between=data_pb2.Between(key="price", gt=data_pb2.Value(integer=50))),
        include=[data_pb2.PART_METADATA],
    )
    for hit in search.Search(request, metadata=headers).results[0].hits:
        print(f"{hit.point.id} is {hit.distance:g} away and costs {hit.point.metadata['price'].integer}")

    for message in search.FindPairs(search_pb2.FindPairsRequest(collection=NAME, radius=4.5), metadata=headers):
        for pair in message.pairs:
            print(f"{pair.id} and {pair.other_id} are {pair.distance:.2f} apart")


def main(address: str = "127.0.0.1:7410") -> None:
    key = os.environ.get("ANNSERVER_API_KEY")
    headers = [("authorization", f"Bearer {key}")] if key else []

    # For TLS, use grpc.secure_channel. The option lifts the limit of 4 MB on a reply.
    with grpc.insecure_channel(address, options=[("grpc.max_receive_message_length", -1)]) as channel:
        collections = collections_pb2_grpc.CollectionServiceStub(channel)
        settings = collections_pb2.CollectionSettings(metric=collections_pb2.METRIC_EUCLIDEAN, dimension=2)
        collections.CreateCollection(collections_pb2.CreateCollectionRequest(name=NAME, settings=settings), metadata=headers)
        try:
            store_and_search(channel, headers)
        finally:
            collections.DeleteCollection(collections_pb2.DeleteCollectionRequest(name=NAME), metadata=headers)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
