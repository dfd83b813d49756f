# The clusterdb program, for the Helm chart and compose.yaml. See docs/deployment.md.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
# Compiled ahead of time, so that a restarted node is back sooner.
RUN dotnet publish node --use-current-runtime --no-self-contained -p:PublishReadyToRun=true --output /published

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /published /opt/clusterdb
# A new Docker volume takes the owner of the folder that it covers.
RUN install -d -o 1654 -g 1654 /var/lib/clusterdb /etc/clusterdb
ENV PATH=/opt/clusterdb:$PATH
USER 1654:1654
EXPOSE 7400 7401
ENTRYPOINT ["clusterdb"]
CMD ["--help"]
