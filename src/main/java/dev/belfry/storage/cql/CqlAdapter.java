package dev.belfry.storage.cql;

import com.datastax.oss.driver.api.core.AllNodesFailedException;
import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.DriverException;
import com.datastax.oss.driver.api.core.auth.AuthenticationException;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.ResultSet;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import com.google.common.base.Throwables;
import dev.belfry.storage.remote.Database;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A node's log in two CQL tables. Only the head is written by lightweight transactions. A segment
 * is cut into partitions of bounded size, which are deleted whole and never read again, so no read
 * passes over tombstones.
 */
final class CqlAdapter implements Database {
  /** The records in a partition. Part of the stored layout. */
  private static final int BUCKET_RECORDS = 256;

  /** A page of full records must fit in a frame of 16 MiB. */
  private static final int PAGE_RECORDS = 64;

  private static final int SKYRING_PAGE_ROWS = 200;
  private static final String PARTITION = " WHERE store = ? AND segment = ? AND bucket = ?";

  private final CqlSession session;
  private final CqlSchema schema;
  private final String server;
  private final String store;
  private final PreparedStatement selectHead;
  private final PreparedStatement selectOwner;
  private final PreparedStatement insertHead;
  private final PreparedStatement updateHead;
  private final PreparedStatement insertRecord;
  private final PreparedStatement selectRecords;
  private final PreparedStatement selectAny;
  private final PreparedStatement deleteBucket;

  CqlAdapter(CqlSession session, CqlSchema schema, String server, String store) {
    this.session = session;
    this.schema = schema;
    this.server = server;
    this.store = store;
    String heads = schema.qualified(CqlSchema.HEADS);
    String records = schema.qualified(CqlSchema.RECORDS);
    selectHead = repeatable("SELECT revision, owner, manifest FROM " + heads + " WHERE store = ?");
    selectOwner = repeatable("SELECT owner FROM " + heads + " WHERE store = ?");
    insertHead =
        session.prepare(
            "INSERT INTO "
                + heads
                + " (revision, owner, manifest, store) VALUES (?, ?, ?, ?) IF NOT EXISTS");
    updateHead =
        session.prepare(
            "UPDATE "
                + heads
                + " SET revision = ?, owner = ?, manifest = ? WHERE store = ? IF revision = ?");
    insertRecord =
        repeatable(
            "INSERT INTO "
                + records
                + " (store, segment, bucket, position, record) VALUES (?, ?, ?, ?, ?)");
    selectRecords =
        repeatable("SELECT position, record FROM " + records + PARTITION + " AND position >= ?");
    selectAny = repeatable("SELECT position FROM " + records + PARTITION + " LIMIT 1");
    deleteBucket = repeatable("DELETE FROM " + records + PARTITION);
  }

  @Override
  public @Nullable Head head() throws IOException {
    // A serial read finishes any transaction that is in doubt.
    Row row = execute(selectHead.bind(store).setConsistencyLevel(ConsistencyLevel.SERIAL)).one();
    return row == null
        ? null
        : new Head(row.getLong(0), Objects.requireNonNull(row.getString(1)), bytes(row, 2));
  }

  @Override
  public boolean advance(Head head) throws IOException {
    long revision = head.revision();
    ByteBuffer manifest = ByteBuffer.wrap(head.manifest());
    return execute(
            revision == 1
                ? insertHead.bind(revision, head.owner(), manifest, store)
                : updateHead.bind(revision, head.owner(), manifest, store, revision - 1))
        .wasApplied();
  }

  /** A quorum read will do, because a successor reads nothing until its claim is on a quorum. */
  @Override
  public boolean isOwner(String owner) throws IOException {
    Row row = execute(selectOwner.bind(store)).one();
    return row != null && owner.equals(row.getString(0));
  }

  @Override
  public boolean append(long segment, long index, byte[] record, String owner) throws IOException {
    execute(
        insertRecord.bind(store, segment, index / BUCKET_RECORDS, index, ByteBuffer.wrap(record)));
    return isOwner(owner);
  }

  @Override
  public void read(long segment, long from, RecordVisitor visitor) throws IOException {
    boolean found = true;
    for (long bucket = from / BUCKET_RECORDS; found; bucket++) {
      found = false;
      try {
        for (Row row :
            execute(selectRecords.bind(store, segment, bucket, from).setPageSize(PAGE_RECORDS))) {
          found = true;
          if (!visitor.visit(row.getLong(0), bytes(row, 1))) {
            return;
          }
        }
      } catch (DriverException e) {
        throw failure(server, e);
      }
    }
  }

  /** Deletes from the end, so that what a failure leaves still starts at the first partition. */
  @Override
  public void drop(long segment) throws IOException {
    long buckets = 0;
    while (execute(selectAny.bind(store, segment, buckets)).one() != null) {
      buckets++;
    }
    for (long bucket = buckets - 1; bucket >= 0; bucket--) {
      execute(deleteBucket.bind(store, segment, bucket));
    }
  }

  @Override
  public @Nullable SkyringTable skyringTable() {
    String table = schema.skyringTable(store);
    if (table == null) {
      return null;
    }
    SimpleStatement all =
        SimpleStatement.newInstance("SELECT id, value FROM " + schema.qualified(table))
            .setPageSize(SKYRING_PAGE_ROWS)
            .setIdempotent(true);
    return new SkyringTable(
        "the table " + schema.keyspace() + "." + table + " of " + server,
        () -> session.execute(all).map(row -> Map.entry(bytes(row, 0), bytes(row, 1))).iterator());
  }

  @Override
  public String location() {
    return "\"" + store + "\" in the keyspace " + schema.keyspace() + " of " + server;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Its threads end by themselves.
  public void close() {
    session.forceCloseAsync();
  }

  /** Explains a failure of the driver in one line. */
  static IOException failure(String server, RuntimeException failure) {
    Throwable cause = failure;
    if (failure instanceof AllNodesFailedException all) {
      cause = all.getAllErrors().values().stream().flatMap(List::stream).findFirst().orElse(all);
    }
    if (cause instanceof AuthenticationException) {
      return new IOException(
          server + " refused the user or password; check storage:user and storage:password",
          failure);
    }
    // The driver files a refused connection or a failed handshake as a suppressed exception.
    Throwable[] suppressed = cause.getSuppressed();
    Throwable root = Throwables.getRootCause(suppressed.length > 0 ? suppressed[0] : cause);
    String reason =
        Objects.toString(root.getMessage(), root.toString()).lines().findFirst().orElse("");
    String verb = cause instanceof QueryValidationException ? " refused: " : " is unavailable: ";
    return new IOException(server + verb + reason, failure);
  }

  private ResultSet execute(BoundStatement statement) throws IOException {
    try {
      return session.execute(statement);
    } catch (DriverException | IllegalStateException e) {
      throw failure(server, e);
    }
  }

  /** Prepares a statement that the driver may send again, to another server. */
  private PreparedStatement repeatable(String statement) {
    return session.prepare(SimpleStatement.newInstance(statement).setIdempotent(true));
  }

  private static byte[] bytes(Row row, int column) {
    ByteBuffer buffer = row.getBytesUnsafe(column);
    byte[] bytes = new byte[buffer == null ? 0 : buffer.remaining()];
    if (buffer != null) {
      buffer.duplicate().get(bytes);
    }
    return bytes;
  }
}
