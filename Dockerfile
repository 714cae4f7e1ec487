# docker build -t belfry:1.1.0 .
# docker build -t belfry-scripting:1.1.0 --target scripting .

# The jar holds native code for both x86-64 and arm64, so it is built once, on the host's platform.
FROM --platform=$BUILDPLATFORM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /source
COPY pom.xml ./
COPY src/main src/main
RUN --mount=type=cache,target=/root/.m2 mvn --batch-mode --quiet -Pquick package

FROM eclipse-temurin:17-jre AS runtime
RUN install -d -o 10001 -g 10001 /data
COPY scripts/belfry /opt/belfry/bin/belfry
COPY --from=build /source/target/belfry.jar /opt/belfry/lib/belfry.jar
ENV PATH=/opt/belfry/bin:$PATH
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 3000 3455
ENTRYPOINT ["/opt/belfry/bin/belfry"]
CMD ["run", "--host=0.0.0.0", "--storage:path=/data/timers"]

# For transports written in JavaScript or Python.
FROM runtime AS scripting
USER root
RUN apt-get update \
    && apt-get install --yes --no-install-recommends nodejs python3 \
    && rm -rf /var/lib/apt/lists/*
USER 10001:10001

FROM runtime
