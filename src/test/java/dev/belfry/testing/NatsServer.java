package dev.belfry.testing;

import static org.awaitility.Awaitility.await;

import dev.belfry.config.Settings;
import dev.belfry.nats.NatsSettings;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Real NATS servers on free loopback ports: one, or a cluster of three. Close it when done. */
public final class NatsServer implements AutoCloseable {
  private static final long DEFAULT_STORAGE_BYTES = 8L << 30;

  private final Path binary;
  private final RouteProxies proxies;
  private final Path folder = io(() -> Files.createTempDirectory("belfry-nats"));
  private final Thread cleanUp = new Thread(this::destroy);
  private final List<Server> servers;
  private final String extraConfig;
  private long storageBytes;

  private NatsServer(
      Path binary, RouteProxies proxies, int count, long storageBytes, String extraConfig) {
    this.binary = binary;
    this.proxies = proxies;
    this.storageBytes = storageBytes;
    this.extraConfig = extraConfig;
    this.servers = IntStream.range(0, count).mapToObj(Server::new).toList();
    Runtime.getRuntime().addShutdownHook(cleanUp);
    restart();
  }

  /** Starts one server with JetStream. */
  public static NatsServer start() {
    return start(1, DEFAULT_STORAGE_BYTES, "");
  }

  /**
   * Starts servers that may each store so many bytes (0: no JetStream), with more configuration.
   */
  public static NatsServer start(int count, long storageBytes, String extraConfig) {
    return new NatsServer(Tools.require("nats-server"), null, count, storageBytes, extraConfig);
  }

  /**
   * Starts three servers of the named program, any of which can be {@linkplain Server#split split}
   * off.
   */
  public static NatsServer splittable(String program, long storageBytes) {
    return new NatsServer(Tools.require(program), new RouteProxies(), 3, storageBytes, "");
  }

  /** Ends a split. */
  public void mend() {
    proxies.mend();
  }

  /** Starts three servers, and waits until their JetStream has a leader. */
  public static NatsServer cluster() {
    return cluster("nats-server");
  }

  /** The same, of the named program. */
  public static NatsServer cluster(String program) {
    return new NatsServer(Tools.require(program), null, 3, DEFAULT_STORAGE_BYTES, "");
  }

  /** The value for {@code nats:hosts}. */
  public String hosts() {
    return servers.stream().map(Server::address).collect(Collectors.joining(","));
  }

  public NatsSettings settings() {
    return NatsSettings.from(Settings.of(Map.of("nats:hosts", hosts())));
  }

  public List<Server> servers() {
    return servers;
  }

  /** Returns the server that leads JetStream's metadata. */
  public Server metadataLeader() {
    return await("JetStream has a leader")
        .atMost(Duration.ofSeconds(60))
        .until(
            () ->
                servers.stream()
                    .filter(
                        server ->
                            server.name.equals(
                                new JsonObject(server.monitor("/jsz"))
                                    .getJsonObject("meta_cluster", JsonObject.of())
                                    .getString("leader")))
                    .findAny(),
            Optional::isPresent)
        .orElseThrow();
  }

  /**
   * Waits until every stream has a leader, by whose word all its replicas are current. After a
   * frozen server's return, that can take 2.9.10 minutes.
   */
  public void awaitCurrentReplicas() {
    Set<String> current = new HashSet<>();
    await("NATS has recovered")
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(250))
        .atMost(Duration.ofMinutes(5))
        .until(() -> replicasAreCurrent(current));
  }

  /**
   * Under load a follower is often an entry behind, so each stream may be current at another look.
   */
  private boolean replicasAreCurrent(Set<String> current) {
    Set<String> all = new HashSet<>();
    for (Server server : servers) {
      for (JsonObject stream : server.streams()) {
        all.add(stream.getString("name"));
        JsonObject group = stream.getJsonObject("cluster");
        if (server.name.equals(group.getString("leader"))
            && objects(group, "replicas").allMatch(replica -> replica.getBoolean("current"))) {
          current.add(stream.getString("name"));
        } else if (group.getString("leader") == null) {
          current.remove(stream.getString("name"));
        }
      }
    }
    return current.equals(all);
  }

  private static Stream<JsonObject> objects(JsonObject parent, String array) {
    return parent.getJsonArray(array, JsonArray.of()).stream().map(JsonObject.class::cast);
  }

  /** Changes how much each server may store, from its next start on. */
  public NatsServer limitStorage(long bytes) {
    storageBytes = bytes;
    return this;
  }

  /** Kills every server, as {@code kill -9} does. */
  public void kill() {
    servers.forEach(Server::kill);
  }

  /** Kills what is running, starts every server on its old port and data, and waits for them. */
  public void restart() {
    kill();
    servers.forEach(Server::launch);
    servers.forEach(Server::awaitListening);
    if (servers.size() > 1 && storageBytes > 0) {
      servers.forEach(Server::awaitLeader);
    }
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(cleanUp);
    destroy();
    if (proxies != null) {
      proxies.close();
    }
  }

  private void destroy() {
    kill();
    delete(folder);
  }

  /** One server process. */
  public final class Server {
    private final String name;
    private final int port = Ports.free();
    private final int routePort = Ports.free();
    private final int advertisedPort = proxies == null ? routePort : proxies.listen(routePort);
    private final int monitorPort = Ports.free();
    private Process process;

    private Server(int index) {
      this.name = "nats-" + index;
    }

    public String name() {
      return name;
    }

    public int port() {
      return port;
    }

    public String address() {
      return "127.0.0.1:" + port;
    }

    /** Where JetStream keeps its files. */
    public Path store() {
      return folder.resolve(name);
    }

    public void kill() {
      if (process != null) {
        process.destroyForcibly().onExit().join();
      }
    }

    /** Kills the server and deletes its data. */
    public void wipe() {
      kill();
      delete(store());
    }

    /** Kills it if it runs, starts it on its old port and data, and waits until it listens. */
    public void restart() {
      kill();
      launch();
      awaitListening();
    }

    /** Cuts it off from the other servers, and from none of its clients. */
    public void split() {
      proxies.cut(routePort, new JsonObject(monitor("/varz")).getString("server_id"));
    }

    /** Sends a signal such as {@code STOP}, {@code CONT} or {@code TERM}. */
    public void signal(String signal) {
      ProcessSignals.send(signal, List.of(pid()));
    }

    public long pid() {
      return process.pid();
    }

    /** The answer of a monitoring route, such as {@code /jsz?streams=true}. */
    public String monitor(String path) {
      return io(
          () -> {
            try (var in =
                URI.create("http://127.0.0.1:" + monitorPort + path).toURL().openStream()) {
              return new String(in.readAllBytes());
            }
          });
    }

    public String log() {
      return io(() -> Files.readString(folder.resolve(name + ".log")));
    }

    private List<JsonObject> streams() {
      return objects(new JsonObject(monitor("/jsz?streams=true")), "account_details")
          .flatMap(account -> objects(account, "stream_detail"))
          .toList();
    }

    private void launch() {
      Path config = io(() -> Files.writeString(folder.resolve(name + ".conf"), config()));
      var log = ProcessBuilder.Redirect.appendTo(folder.resolve(name + ".log").toFile());
      var command = new ProcessBuilder(binary.toString(), "-c", config.toString());
      process = io(() -> command.redirectErrorStream(true).redirectOutput(log).start());
      ProcessLogs.watch(name + " on " + address(), log.file().toPath());
    }

    private String config() {
      String config =
          "server_name: %s\nlisten: \"%s\"\nhttp: \"127.0.0.1:%d\"\n%s\n"
              .formatted(name, address(), monitorPort, extraConfig);
      if (storageBytes > 0) {
        config +=
            "jetstream { store_dir: \"%s\", max_file_store: %d }\n"
                .formatted(store(), storageBytes);
      }
      if (servers.size() > 1) {
        String routes =
            servers.stream()
                .map(server -> "\"nats://127.0.0.1:" + server.advertisedPort + "\"")
                .collect(Collectors.joining(", "));
        config +=
            "cluster { name: test, listen: \"127.0.0.1:%d\", advertise: \"127.0.0.1:%d\", routes: [%s] }\n"
                .formatted(routePort, advertisedPort, routes);
      }
      return config;
    }

    private void awaitListening() {
      awaitThat(
          "listens",
          () -> {
            try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
              return socket.isConnected();
            }
          });
    }

    private void awaitLeader() {
      awaitThat("knows a JetStream leader", () -> monitor("/jsz").contains("\"leader\": \"nats-"));
    }

    private void awaitThat(String what, Callable<Boolean> condition) {
      await(name + " " + what)
          .dontCatchUncaughtExceptions()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(25))
          .atMost(Duration.ofSeconds(60))
          .failFast(
              () -> {
                if (!process.isAlive()) {
                  throw new AssertionError(name + " ended:\n" + log());
                }
              })
          .ignoreExceptions()
          .until(condition);
    }
  }

  private static void delete(Path tree) {
    if (Files.exists(tree)) {
      try (Stream<Path> paths = io(() -> Files.walk(tree))) {
        paths.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
      }
    }
  }

  private static <T> T io(Callable<T> action) {
    try {
      return action.call();
    } catch (Exception e) {
      throw new UncheckedIOException(new IOException(e));
    }
  }
}
