package dev.belfry.cli.bench;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A PostgreSQL on a free port of loopback, which syncs every commit. */
final class PostgresServer implements AutoCloseable {
  private static final Pattern PROGRAMS = Pattern.compile("(?m)^PGPATH=(.+)$");

  private final int port = Ports.free();
  private final Path folder;
  private final BelfryProcess server;

  PostgresServer(Path folder) throws IOException {
    this.folder = folder;
    String data = folder.resolve("postgres").toString();
    String initdb = Tools.require("initdb").toString();
    Matcher programs = PROGRAMS.matcher(run(initdb, "--show", "-D", data));
    if (!programs.find()) {
      throw new IOException("initdb does not say where its server is");
    }
    run(initdb, "-D", data, "--username=bench", "--auth=trust", "--no-locale", "--no-sync");
    server =
        prepare(programs.group(1) + "/postgres", "-D", data, "-h", "127.0.0.1", "-p", "" + port)
            .flags("--unix_socket_directories=", "--synchronous_commit=on", "--fsync=on")
            .flags("--shared_buffers=1GB", "--max_wal_size=4GB")
            .start();
    server.awaitOutput("ready to accept connections");
  }

  String jdbcUrl() {
    return "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=bench";
  }

  /** A kill would leave its shared memory behind. */
  @Override
  public void close() {
    server.signal("QUIT");
    server.awaitExit();
  }

  private String run(String... command) throws IOException {
    try (BelfryProcess process = prepare(command).start()) {
      if (process.awaitExit() != 0) {
        throw new IOException(process.output());
      }
      return process.output();
    }
  }

  /** PostgreSQL refuses to run as root, so root gives it another id in a user namespace. */
  private BelfryProcess prepare(String... command) {
    List<String> whole = new ArrayList<>();
    if (System.getProperty("user.name").equals("root")) {
      whole.addAll(List.of("unshare", "--map-user=nobody"));
    }
    whole.addAll(List.of(command));
    return BelfryProcess.program(folder, port, whole);
  }
}
