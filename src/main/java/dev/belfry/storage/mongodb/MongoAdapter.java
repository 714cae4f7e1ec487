package dev.belfry.storage.mongodb;

import static com.mongodb.client.model.Filters.and;
import static com.mongodb.client.model.Filters.eq;
import static com.mongodb.client.model.Filters.gte;
import static com.mongodb.client.model.Filters.lt;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Throwables;
import com.mongodb.ErrorCategory;
import com.mongodb.MongoException;
import com.mongodb.MongoSecurityException;
import com.mongodb.MongoServerException;
import com.mongodb.MongoTimeoutException;
import com.mongodb.MongoWriteException;
import com.mongodb.bulk.BulkWriteResult;
import com.mongodb.client.MongoClient;
import com.mongodb.client.MongoCollection;
import com.mongodb.client.MongoCursor;
import com.mongodb.client.MongoDatabase;
import com.mongodb.client.model.ReplaceOneModel;
import com.mongodb.client.model.ReplaceOptions;
import com.mongodb.client.model.Sorts;
import com.mongodb.client.model.UpdateOneModel;
import com.mongodb.client.model.UpdateOptions;
import com.mongodb.client.model.Updates;
import com.mongodb.connection.ServerDescription;
import dev.belfry.storage.remote.Database;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.bson.BsonBinary;
import org.bson.BsonDocument;
import org.bson.BsonInt64;
import org.bson.BsonString;
import org.bson.BsonValue;
import org.bson.conversions.Bson;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A node's log in the collection {@code belfry_storage}, which all nodes share. It needs no
 * transaction and no index besides that of {@code _id}. The documents are:
 *
 * <pre>
 * {_id: {store}, revision, owner, manifest}
 * {_id: {store, segment, index}, record}
 * {_id: {skyring}, store}     which node has taken over Skyring's default collection
 * </pre>
 */
final class MongoAdapter implements Database {
  private static final Logger LOG = LoggerFactory.getLogger(MongoAdapter.class);
  private static final String COLLECTION = "belfry_storage";
  private static final String ID = "_id";
  private static final String OWNER = "owner";
  private static final int UNAUTHORIZED = 13;

  /** Few enough that deleting them ends well within the timeout. */
  private static final int DROP_RECORDS = 256;

  private final MongoClient client;
  private final MongoDatabase database;
  private final MongoCollection<BsonDocument> documents;
  private final String server;
  private final BsonString store;
  private final List<String> skyringCollections;

  MongoAdapter(
      MongoClient client,
      String hosts,
      String databaseName,
      String store,
      List<String> skyringCollections) {
    this.client = client;
    this.database = client.getDatabase(databaseName);
    this.documents = database.getCollection(COLLECTION, BsonDocument.class);
    this.server = "MongoDB at " + hosts + "/" + databaseName;
    this.store = new BsonString(store);
    this.skyringCollections = skyringCollections;
  }

  @Override
  public @Nullable Head head() throws IOException {
    BsonDocument head =
        call(() -> Optional.ofNullable(documents.find(isHead()).first())).orElse(null);
    return head == null
        ? null
        : new Head(
            head.getNumber("revision").longValue(),
            head.getString(OWNER).getValue(),
            head.getBinary("manifest").getData());
  }

  @Override
  public boolean advance(Head head) throws IOException {
    BsonDocument next =
        new BsonDocument(ID, new BsonDocument("store", store))
            .append("revision", new BsonInt64(head.revision()))
            .append(OWNER, new BsonString(head.owner()))
            .append("manifest", new BsonBinary(head.manifest()));
    Bson previous = and(isHead(), eq("revision", head.revision() - 1));
    return call(
        () ->
            head.revision() == 1
                ? insertIfAbsent(next)
                : documents.replaceOne(previous, next).getMatchedCount() == 1);
  }

  @Override
  public boolean isOwner(String owner) throws IOException {
    Head head = head();
    return head != null && head.owner().equals(owner);
  }

  /** One round trip does both: the second update changes nothing, and only counts its match. */
  @Override
  public boolean append(long segment, long index, byte[] record, String owner) throws IOException {
    var put =
        new ReplaceOneModel<>(
            eq(ID, id(segment, index)),
            new BsonDocument("record", new BsonBinary(record)),
            new ReplaceOptions().upsert(true));
    var check =
        new UpdateOneModel<BsonDocument>(
            and(isHead(), eq(OWNER, owner)), Updates.set(OWNER, owner));
    BulkWriteResult result = call(() -> documents.bulkWrite(List.of(put, check)));
    return result.getMatchedCount() + result.getUpserts().size() == 2;
  }

  @Override
  public void read(long segment, long from, RecordVisitor visitor) throws IOException {
    call(
        () -> {
          try (MongoCursor<BsonDocument> records =
              documents
                  .find(between(segment, from, Long.MAX_VALUE))
                  .sort(Sorts.ascending(ID))
                  .cursor()) {
            boolean more = true;
            while (more && records.hasNext()) {
              BsonDocument next = records.next();
              more = visitor.visit(index(next), next.getBinary("record").getData());
            }
            return more;
          }
        });
  }

  @Override
  public void drop(long segment) throws IOException {
    for (long from = 0; ; ) {
      Bson rest = between(segment, from, Long.MAX_VALUE);
      Optional<BsonDocument> first =
          call(() -> Optional.ofNullable(documents.find(rest).sort(Sorts.ascending(ID)).first()));
      if (first.isEmpty()) {
        return;
      }
      long to = index(first.get()) + DROP_RECORDS;
      Bson some = between(segment, from, to);
      call(() -> documents.deleteMany(some));
      from = to;
    }
  }

  @Override
  public @Nullable SkyringTable skyringTable() throws IOException {
    for (String name : skyringCollections) {
      if (call(() -> holdsTimers(name) && isOurs(name))) {
        var rows =
            database
                .getCollection(name, BsonDocument.class)
                .find()
                .sort(Sorts.ascending(ID))
                .map(row -> Map.entry(bytes(row.get(ID)), bytes(row.get("value"))));
        return new SkyringTable("the collection " + name + " of " + server, rows);
      }
    }
    LOG.info("No timers of Skyring's were found in {} of {}", skyringCollections, server);
    return null;
  }

  @Override
  public String location() {
    return "\"" + store.getValue() + "\" in " + server;
  }

  @Override
  public void close() {
    client.close();
  }

  private boolean holdsTimers(String collection) {
    try {
      return !collection.equals(COLLECTION)
          && database.getCollection(collection, BsonDocument.class).find().first() != null;
    } catch (IllegalArgumentException notACollectionName) {
      return false;
    } catch (MongoServerException e) {
      if (e.getCode() == UNAUTHORIZED) {
        // A user who has never run Skyring may rightly be confined to Belfry's own collection.
        LOG.warn(
            "This user may not read the collection {} of {}, so if Skyring left timers there, they"
                + " are not taken over",
            collection,
            server);
      } else if (!"InvalidNamespace".equals(e.getErrorCodeName())) {
        throw e;
      }
      return false;
    }
  }

  /** Every node finds the default collection, and only one may fire its timers. */
  private boolean isOurs(String collection) {
    if (!collection.equals(MongoConnector.SKYRING_DEFAULT)) {
      return true;
    }
    Bson mark = eq(ID, new BsonDocument("skyring", new BsonString(collection)));
    documents.updateOne(
        mark, Updates.setOnInsert("store", store), new UpdateOptions().upsert(true));
    return documents.find(and(mark, eq("store", store))).first() != null;
  }

  private boolean insertIfAbsent(BsonDocument document) {
    try {
      documents.insertOne(document);
      return true;
    } catch (MongoWriteException e) {
      if (e.getError().getCategory() != ErrorCategory.DUPLICATE_KEY) {
        throw e;
      }
      return false;
    }
  }

  private Bson isHead() {
    return eq(ID, new BsonDocument("store", store));
  }

  private Bson between(long segment, long from, long to) {
    return and(gte(ID, id(segment, from)), lt(ID, id(segment, to)));
  }

  private BsonDocument id(long segment, long index) {
    return new BsonDocument("store", store)
        .append("segment", new BsonInt64(segment))
        .append("index", new BsonInt64(index));
  }

  private static long index(BsonDocument record) {
    return record.getDocument(ID).getNumber("index").longValue();
  }

  private static byte[] bytes(@Nullable BsonValue value) {
    if (value instanceof BsonString text) {
      return text.getValue().getBytes(UTF_8);
    }
    return value instanceof BsonBinary binary ? binary.getData() : new byte[0];
  }

  private <T> T call(Operation<T> operation) throws IOException {
    try {
      return operation.run();
    } catch (MongoException | IllegalStateException e) {
      throw new IOException(server + " " + explain(e), e);
    }
  }

  private String explain(RuntimeException failure) {
    if (failure instanceof MongoSecurityException) {
      return "refused the user or password; check them, and authSource in storage:url";
    }
    if (failure instanceof MongoServerException refusal && refusal.getCode() == UNAUTHORIZED) {
      return "needs a user who may read and write there; set storage:user and storage:password";
    }
    if (failure instanceof MongoTimeoutException) {
      for (ServerDescription member : client.getClusterDescription().getServerDescriptions()) {
        if (member.getException() != null) {
          return "is unavailable: "
              + member.getAddress()
              + ": "
              + rootMessage(member.getException());
        }
      }
      return "is unavailable: no primary has answered";
    }
    return "is unavailable: " + rootMessage(failure);
  }

  private static String rootMessage(Throwable failure) {
    Throwable root = Throwables.getRootCause(failure);
    return Objects.toString(root.getMessage(), root.toString()).lines().findFirst().orElse("");
  }

  private interface Operation<T> {
    T run() throws IOException;
  }
}
