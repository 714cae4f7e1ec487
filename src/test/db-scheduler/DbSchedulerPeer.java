import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerClient;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Scanner;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * db-scheduler for scripts/bench, on the PostgreSQL that the property {@code url} names. It polls
 * by lock-and-fetch with 20 threads, as in its own published benchmark, and every 10 ms in place of
 * every 10 s.
 */
final class DbSchedulerPeer {
  private static final String DATA = "x".repeat(100);
  private static final int BATCH = 1_000;
  private static final long HOUR_MILLIS = 3_600_000;
  private static final String SCHEMA =
      """
      drop table if exists scheduled_tasks;
      create table scheduled_tasks (
        task_name text not null, task_instance text not null, task_data bytea,
        execution_time timestamptz not null, picked boolean not null, picked_by text,
        last_success timestamptz, last_failure timestamptz, consecutive_failures int,
        last_heartbeat timestamptz, version bigint not null, priority smallint,
        primary key (task_name, task_instance));
      create index on scheduled_tasks (execution_time);
      create index on scheduled_tasks (last_heartbeat)""";

  private final HikariDataSource database = new HikariDataSource();
  private final AtomicLong ids = new AtomicLong();
  private final BlockingQueue<Duration> latenesses = new LinkedBlockingQueue<>();
  private final OneTimeTask<String> task =
      Tasks.oneTime("timer", String.class)
          .execute(
              (instance, context) ->
                  latenesses.add(
                      Duration.between(context.getExecution().executionTime, Instant.now())));
  private final SchedulerClient client;

  private DbSchedulerPeer() {
    database.setJdbcUrl(System.getProperty("url"));
    database.setMaximumPoolSize(64);
    client = SchedulerClient.Builder.create(database, task).build();
  }

  public static void main(String[] arguments) throws Exception {
    var peer = new DbSchedulerPeer();
    for (var in = new Scanner(System.in); in.hasNext(); ) {
      String command = in.next();
      peer.execute(SCHEMA);
      System.out.println(
          switch (command) {
            case "create" -> peer.create(in.nextInt(), in.nextInt());
            case "drain" -> peer.drain(in.nextInt());
            case "lateness" -> peer.lateness(in.nextInt(), in.nextInt());
            default -> throw new IllegalArgumentException(command);
          });
    }
  }

  private double create(int millis, int inFlight) throws InterruptedException {
    long before = ids.get();
    long startNanos = System.nanoTime();
    ExecutorService callers = Executors.newFixedThreadPool(inFlight);
    for (int i = 0; i < inFlight; i++) {
      callers.execute(
          () -> {
            while (System.nanoTime() - startNanos < millis * 1_000_000L) {
              long delay = ThreadLocalRandom.current().nextLong(HOUR_MILLIS, 24 * HOUR_MILLIS);
              client.scheduleIfNotExists(next(), Instant.now().plusMillis(delay));
            }
          });
    }
    callers.shutdown();
    callers.awaitTermination(1, TimeUnit.HOURS);
    return (ids.get() - before) * 1e9 / (System.nanoTime() - startNanos);
  }

  private double drain(int count) throws InterruptedException, SQLException {
    for (int added = 0; added < count; added += BATCH) {
      List<TaskInstance<?>> batch =
          Stream.<TaskInstance<?>>generate(this::next)
              .limit(Math.min(BATCH, count - added))
              .toList();
      client.scheduleBatch(batch, Instant.now());
    }
    execute("analyze scheduled_tasks");
    Scheduler scheduler = scheduler();
    long startNanos = System.nanoTime();
    scheduler.start();
    await(count);
    double perSecond = count * 1e9 / (System.nanoTime() - startNanos);
    scheduler.stop();
    return perSecond;
  }

  private double lateness(int perSecond, int millis) throws InterruptedException {
    Scheduler scheduler = scheduler();
    scheduler.start();
    int count = (int) ((long) perSecond * millis / 1000);
    ExecutorService callers = Executors.newFixedThreadPool(32);
    Instant start = Instant.now();
    for (int i = 0; i < count; i++) {
      Instant planned = start.plusMillis(i * 1000L / perSecond);
      LockSupport.parkNanos(Duration.between(Instant.now(), planned).toNanos());
      callers.execute(() -> client.scheduleIfNotExists(next(), planned.plusSeconds(1)));
    }
    callers.shutdown();
    List<Duration> sorted = await(count).stream().sorted().toList();
    scheduler.stop();
    return sorted.get(count * 99 / 100).toNanos() / 1e6;
  }

  private List<Duration> await(int count) throws InterruptedException {
    Duration[] all = new Duration[count];
    for (int i = 0; i < count; i++) {
      all[i] = latenesses.poll(1, TimeUnit.MINUTES);
      if (all[i] == null) {
        throw new IllegalStateException("only " + i + " of " + count + " jobs ran");
      }
    }
    return List.of(all);
  }

  private Scheduler scheduler() {
    return Scheduler.create(database, task)
        .threads(20)
        .pollUsingLockAndFetch(4, 20)
        .pollingInterval(Duration.ofMillis(10))
        .build();
  }

  private TaskInstance<String> next() {
    return task.instance(Long.toString(ids.incrementAndGet()), DATA);
  }

  private void execute(String sql) throws SQLException {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
