# Build from the repository's root: docker build -f deploy/Dockerfile -t annserver .
FROM mcr.microsoft.com/dotnet/sdk:10.0-noble AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/AnnServer -c Release --use-current-runtime --no-self-contained -o /app
# The final image has no shell to make this with.
RUN mkdir /data

FROM mcr.microsoft.com/dotnet/aspnet:10.0-noble-chiseled
COPY --from=build /app /app
# 1654 is the base image's unprivileged user. A new volume takes its owner from this directory.
COPY --from=build --chown=1654:1654 /data /data
USER 1654:1654
VOLUME /data
# A container's loopback cannot be reached from outside it. Publish the ports on the host's loopback instead.
ENV ANNSERVER_DATA=/data ANNSERVER_HOST=0.0.0.0
EXPOSE 7410 7411
ENTRYPOINT ["/app/annserver"]
CMD ["serve"]
