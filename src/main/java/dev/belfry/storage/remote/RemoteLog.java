package dev.belfry.storage.remote;

import dev.belfry.codec.FormatException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The segments in the database, and the fence around them.
 *
 * <p>An owner stores a record and then checks that the head still names it. A successor puts its
 * name in the head and then reads the records. Whichever way these interleave, either the successor
 * sees the record or the owner sees the successor, so nothing acknowledged is missed. The successor
 * then seals each segment at what it read and writes to a new one, so a record that lands later is
 * never read. Only the head needs a conditional write, which is slow on CQL, and no clock is used.
 *
 * <p>Any thread may append, check the fence and look for a record. The rest belongs to one thread
 * at a time.
 */
final class RemoteLog {
  private static final int CLAIM_TRIES = 10;

  private final Database database;
  private final String owner;
  private volatile Manifest manifest = Manifest.empty();

  /** Whether the database is known to hold {@link #manifest}, and not possibly an earlier one. */
  private boolean confirmed;

  private boolean swept;

  RemoteLog(Database database, String owner) {
    this.database = database;
    this.owner = owner;
  }

  Manifest manifest() {
    return manifest;
  }

  /**
   * Fences the earlier owner, replays all that it stored, and opens a new last segment.
   *
   * @return the weight of the records that were there
   */
  long takeOver(LocalCopy copy) throws IOException {
    claim();
    long weight = 0;
    List<Manifest.Segment> sealed = new ArrayList<>();
    for (Manifest.Segment segment : manifest.segments()) {
      SegmentReader read = replay(segment, copy);
      if (read.records() > 0) {
        if (segment.isOpen()) {
          // This one record may have been in flight, and have reached only a minority.
          append(segment.id(), read.records() - 1, read.lastRecord());
        }
        sealed.add(new Manifest.Segment(segment.id(), read.records()));
        weight += read.weight();
      }
    }
    publish(manifest.opening(sealed, manifest.nextId()));
    return weight;
  }

  void replay(LocalCopy copy) throws IOException {
    for (Manifest.Segment segment : manifest.segments()) {
      replay(segment, copy);
    }
  }

  void append(long segment, long index, byte[] record) throws IOException {
    if (!database.append(segment, index, record, owner)) {
      throw fenced(database.head());
    }
  }

  void checkFence() throws IOException {
    if (!database.isOwner(owner)) {
      throw fenced(database.head());
    }
  }

  /** Replaces the manifest. After a failure the database may have either, so both must be valid. */
  void publish(Manifest next) throws IOException {
    Database.Head head = ownHead();
    manifest = next;
    confirmed = false;
    swept = false;
    // An earlier attempt that timed out can land in between, and take the revision.
    while (!database.advance(new Database.Head(head.revision() + 1, owner, next.encode()))) {
      head = ownHead();
    }
    confirmed = true;
  }

  /** Publishes the manifest again, if the last try failed. */
  void confirm() throws IOException {
    if (!confirmed) {
      publish(manifest);
    }
  }

  /**
   * Deletes the segments that the manifest has dropped or never listed. No later manifest lists
   * them, so this is safe even if a successor has taken over meanwhile.
   */
  void sweep() throws IOException {
    confirm();
    if (!swept) {
      for (long id = manifest.oldestId(); id < manifest.nextId(); id++) {
        if (!manifest.lists(id)) {
          database.drop(id);
        }
      }
      manifest =
          new Manifest(manifest.segments().get(0).id(), manifest.nextId(), manifest.segments());
      swept = true;
    }
  }

  /** Returns whether the database still lists this manifest's segments. */
  boolean hasManifest() throws IOException {
    return Manifest.decode(ownHead().manifest()).segments().equals(manifest.segments());
  }

  /** Returns whether the database lacks a segment's last record, which a replay would need. */
  boolean hasLost(Manifest.Segment written) throws IOException {
    long last = written.records() - 1;
    var found = new AtomicBoolean(last < 0);
    if (!found.get()) {
      database.read(
          written.id(),
          last,
          (index, record) -> {
            found.set(index == last);
            return false;
          });
    }
    if (found.get() || !manifest.lists(written.id())) {
      return false;
    }
    // Records also go missing when a successor deletes them.
    checkFence();
    return true;
  }

  private void claim() throws IOException {
    for (int i = 0; i < CLAIM_TRIES; i++) {
      Database.Head head = database.head();
      try {
        manifest = head == null ? Manifest.empty() : Manifest.decode(head.manifest());
      } catch (FormatException e) {
        throw new IOException("cannot read " + database.location() + ": " + e.getMessage(), e);
      }
      long revision = head == null ? 1 : head.revision() + 1;
      if (database.advance(new Database.Head(revision, owner, manifest.encode()))) {
        return;
      }
    }
    throw new IOException(
        "other nodes keep taking over "
            + database.location()
            + "; give each node its own storage:path");
  }

  private SegmentReader replay(Manifest.Segment segment, LocalCopy copy) throws IOException {
    try {
      return SegmentReader.replay(database, segment, copy);
    } catch (IOException e) {
      // Records also go missing when a successor deletes them, and that is no damage.
      checkFence();
      throw e;
    }
  }

  private Database.Head ownHead() throws IOException {
    Database.Head head = database.head();
    if (head == null || !head.owner().equals(owner)) {
      throw fenced(head);
    }
    return head;
  }

  private FencedException fenced(Database.@Nullable Head head) {
    return new FencedException(
        head == null
            ? database.location() + " has been deleted, so this node stops"
            : ("another node (%s) has taken over %s, so this one stops; nodes that run together"
                    + " each need their own storage:path")
                .formatted(head.owner(), database.location()));
  }
}
