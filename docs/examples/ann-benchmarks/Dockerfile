# Built from the root of ann-benchmarks, once server/ and protos/ are in this folder. AnnServer's docs/clients.md has the steps.
FROM ann-benchmarks

COPY ann_benchmarks/algorithms/annserver/server /opt/annserver/server
COPY ann_benchmarks/algorithms/annserver/protos /opt/annserver/protos
RUN pip install --no-cache-dir grpcio grpcio-tools \
 && cd /opt/annserver && mkdir stubs \
 && python -m grpc_tools.protoc -I protos --python_out=stubs --grpc_python_out=stubs protos/annserver/v1/*.proto

ENV PATH=/opt/annserver/server:$PATH PYTHONPATH=/opt/annserver/stubs
RUN annserver --version && python -c "import annserver.v1.search_pb2_grpc"
