# Build from the repository's root: docker build -f deploy/Dockerfile -t annserver .
ARG SDK_IMAGE=mcr.microsoft.com/dotnet/sdk:10.0.401-noble
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/aspnet:10.0.12-noble-chiseled

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/AnnServer -c Release --use-current-runtime --no-self-contained --disable-build-servers -o /out/app
# The final image has no shell to make this with.
RUN mkdir /out/data

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/app /app
# 1654 is the base image's unprivileged user. A new volume takes its owner from this directory.
COPY --from=build --chown=1654:1654 /out/data /data
USER 1654:1654
VOLUME /data
# A container's loopback cannot be reached from outside it. The server therefore needs a key, or leave to go without one.
ENV ANNSERVER_DATA=/data ANNSERVER_HOST=0.0.0.0
# The runtime's diagnostics socket would need a writable /tmp.
ENV DOTNET_EnableDiagnostics_IPC=0 DOTNET_EnableDiagnostics_Debugger=0
EXPOSE 7410 7411
# Healthy means ready. Failures do not count during the start period, which has to cover recovery.
HEALTHCHECK --interval=15s --timeout=10s --start-period=30m CMD ["/app/annserver", "health"]
ENTRYPOINT ["/app/annserver"]
CMD ["serve"]
