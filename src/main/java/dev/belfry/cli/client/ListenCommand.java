package dev.belfry.cli.client;

import dev.belfry.transport.builtin.Signer;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import javax.crypto.SecretKey;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code belfry listen}, a receiver to try timers on. Calls are handled on one event loop. */
@Command(
    name = "listen",
    description =
        "Receive webhooks, and print each with its lateness and a check of its signature.",
    sortOptions = false)
public final class ListenCommand extends ClientCommand {
  /** The node's own variable, so that one export serves both. */
  private static final String SECRETS_VARIABLE = "transports__http__secrets";

  private static final int MAX_BODY_BYTES = 16 << 20;

  /** String data sent with {@code get} travels in the request line. */
  private static final int MAX_HEAD_BYTES = 1 << 20;

  @Option(names = "--port", paramLabel = "N", description = "The port (default: 9000).")
  private int port = 9000;

  @Option(names = "--host", paramLabel = "ADDRESS", description = "Default: 127.0.0.1.")
  private String host = "127.0.0.1";

  @Option(
      names = "--secret",
      paramLabel = "SECRET",
      split = ",",
      description =
          "Answer 401 unless one of these signed it (default: $" + SECRETS_VARIABLE + ").")
  private List<String> secrets = new ArrayList<>();

  @Option(
      names = "--status",
      paramLabel = "N",
      description = "The answer to give (default: 200). Use 500 to see retries.")
  private int status = 200;

  private final CompletableFuture<Void> outputClosed = new CompletableFuture<>();

  @Override
  void run() {
    if (port < 0 || port > 65535) {
      throw new CommandFailure("--port must be from 0 to 65535");
    }
    if (status < 200 || status > 599) {
      throw new CommandFailure("--status must be from 200 to 599");
    }
    List<SecretKey> keys = keys();
    Vertx vertx =
        Vertx.vertx(
            new VertxOptions()
                .setEventLoopPoolSize(1)
                // Printing waits for as long as the user holds the terminal or the pager.
                .setMaxEventLoopExecuteTime(Long.MAX_VALUE)
                .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false)));
    try {
      int bound = listen(vertx, keys).actualPort();
      note(
          "Listening on http://%s:%d, %s. Stop with Ctrl-C."
              .formatted(
                  host.contains(":") ? "[" + host + "]" : host,
                  bound,
                  keys.isEmpty() ? "with no --secret to check signatures" : "checking signatures"));
      outputClosed.join();
    } finally {
      vertx.close().await();
    }
  }

  private List<SecretKey> keys() {
    boolean flag = !secrets.isEmpty();
    String variable = System.getenv().getOrDefault(SECRETS_VARIABLE, "");
    try {
      List<SecretKey> keys = Signer.keys(flag ? secrets : List.of(variable.split(",", -1)));
      if (flag && keys.isEmpty()) {
        throw new CommandFailure("--secret is empty");
      }
      return keys;
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(
          "the secrets in " + (flag ? "--secret" : SECRETS_VARIABLE) + " " + e.getMessage(), e);
    }
  }

  private HttpServer listen(Vertx vertx, List<SecretKey> keys) {
    HttpServerOptions options =
        new HttpServerOptions()
            .setHandle100ContinueAutomatically(true)
            .setMaxInitialLineLength(MAX_HEAD_BYTES)
            .setMaxHeaderSize(MAX_HEAD_BYTES);
    try {
      return vertx
          .createHttpServer(options)
          .requestHandler(request -> receive(request, keys))
          .listen(port, host)
          .toCompletionStage()
          .toCompletableFuture()
          .join();
    } catch (CompletionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      throw new CommandFailure(
          "cannot listen on %s:%d: %s; choose another --port or --host"
              .formatted(host, port, cause.getMessage()),
          e);
    }
  }

  private void receive(HttpServerRequest request, List<SecretKey> keys) {
    long arrivedMillis = System.currentTimeMillis();
    Buffer body = Buffer.buffer();
    request.handler(
        chunk -> {
          if (body.length() <= MAX_BODY_BYTES) {
            body.appendBuffer(chunk);
          }
        });
    request.endHandler(
        unused -> {
          if (body.length() > MAX_BODY_BYTES) {
            note("Refused a call whose body is over 16 MiB.");
            request.response().setStatusCode(413).end();
            return;
          }
          ReceivedCall call = new ReceivedCall(request, body.getBytes(), arrivedMillis, keys);
          int answer = call.isTrusted() ? status : 401;
          out().println(call.describe(answer));
          request.response().setStatusCode(answer).end();
          if (out().checkError() || System.out.checkError()) {
            outputClosed.complete(null);
          }
        });
  }
}
