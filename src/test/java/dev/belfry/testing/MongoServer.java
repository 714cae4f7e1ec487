package dev.belfry.testing;

import com.mongodb.client.MongoClient;
import com.mongodb.client.MongoClients;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.awaitility.Awaitility;
import org.bson.Document;

/** One {@code mongod}. */
public final class MongoServer extends DatabaseServer {
  private final List<String> options;

  /** Prepares a server with these further options. */
  public MongoServer(Path folder, String... options) throws IOException {
    super(folder);
    this.options = List.of(options);
  }

  /** Starts servers that are prepared with {@code --replSet=set}, and has them elect a primary. */
  public static void startReplicaSet(List<MongoServer> members) throws IOException {
    List<Document> hosts = new ArrayList<>();
    for (MongoServer member : members) {
      member.launch();
      hosts.add(new Document("_id", hosts.size()).append("host", member.address()));
    }
    for (MongoServer member : members) {
      member.awaitLog(member.readyLine());
    }
    Document timing =
        new Document("electionTimeoutMillis", 2000).append("heartbeatIntervalMillis", 250);
    Document set = new Document("_id", "set").append("members", hosts).append("settings", timing);
    try (MongoClient client = members.get(0).client()) {
      client.getDatabase("admin").runCommand(new Document("replSetInitiate", set));
    }
    primaryOf(members);
  }

  /** Waits until one of these running servers is the primary, and returns it. */
  public static MongoServer primaryOf(List<MongoServer> members) {
    return Awaitility.await("a primary")
        .atMost(Duration.ofSeconds(120))
        .until(
            () -> members.stream().filter(MongoServer::isPrimary).findFirst(), Optional::isPresent)
        .orElseThrow();
  }

  public MongoClient client() {
    return MongoClients.create("mongodb://" + address() + "/?directConnection=true");
  }

  @Override
  public List<String> flags() {
    return List.of(
        "--storage:backend=mongodown", "--storage:url=mongodb://" + address() + "/timers");
  }

  @Override
  protected List<String> command() {
    List<String> command = new ArrayList<>(List.of(Tools.require("mongod").toString()));
    command.addAll(List.of("--bind_ip=127.0.0.1", "--port=" + port, "--nounixsocket"));
    command.addAll(List.of("--dbpath=" + folder, "--wiredTigerCacheSizeGB=0.25"));
    command.add("--setParameter=diagnosticDataCollectionEnabled=false");
    command.addAll(options);
    return command;
  }

  @Override
  protected String readyLine() {
    return "Waiting for connections";
  }

  private boolean isPrimary() {
    try (MongoClient client = client()) {
      return client
          .getDatabase("admin")
          .runCommand(new Document("hello", 1))
          .getBoolean("isWritablePrimary");
    }
  }
}
