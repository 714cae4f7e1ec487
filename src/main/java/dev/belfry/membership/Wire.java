package dev.belfry.membership;

import dev.belfry.Member.Status;
import dev.belfry.membership.Message.Kind;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The binary form of a {@link Message}: two bytes of magic, a version, then its fields. */
final class Wire {
  private static final int MAGIC = 0xBE1F;
  private static final int VERSION = 1;

  /** Leaves room for more refutations than any cluster will live to make. */
  private static final long MAX_INCARNATION = Long.MAX_VALUE / 2;

  private Wire() {}

  static byte[] encode(Message message) {
    var bytes = new ByteArrayOutputStream(512);
    try (var out = new DataOutputStream(bytes)) {
      out.writeShort(MAGIC);
      out.writeByte(VERSION);
      out.writeByte(List.of(Kind.values()).indexOf(message.kind()));
      out.writeLong(message.number());
      write(message.from(), out);
      out.writeShort(message.rumours().size());
      for (Peer rumour : message.rumours()) {
        write(rumour, out);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** Reads a message, or throws {@link IllegalArgumentException} with what is wrong with it. */
  static Message decode(byte[] bytes) {
    try (var in = new DataInputStream(new ByteArrayInputStream(bytes))) {
      require(in.readUnsignedShort() == MAGIC, "it is not a membership message");
      require(in.readUnsignedByte() == VERSION, "it is from a newer Belfry; upgrade this node");
      Kind kind = choose(Kind.values(), in);
      long number = in.readLong();
      Peer from = readPeer(in);
      List<Peer> rumours = new ArrayList<>();
      for (int left = in.readUnsignedShort(); left > 0; left--) {
        rumours.add(readPeer(in));
      }
      require(rumours.size() >= kind.minRumours && in.available() == 0, "it has the wrong length");
      return new Message(kind, number, from, rumours);
    } catch (IOException | NumberFormatException e) {
      throw new IllegalArgumentException("it is cut short or garbled", e);
    }
  }

  private static void write(Peer peer, DataOutputStream out) throws IOException {
    out.writeUTF(peer.identity());
    out.writeUTF(peer.address());
    out.writeLong(peer.process());
    out.writeLong(peer.incarnation());
    out.writeByte(List.of(Status.values()).indexOf(peer.status()));
    out.writeByte(peer.labels().size());
    for (Map.Entry<String, String> label : peer.labels().entrySet()) {
      out.writeUTF(label.getKey());
      out.writeUTF(label.getValue());
    }
  }

  private static Peer readPeer(DataInputStream in) throws IOException {
    String identity = in.readUTF();
    String address = in.readUTF();
    long process = in.readLong();
    long incarnation = in.readLong();
    require(
        MembershipSettings.isIdentity(identity)
            && Address.parse(address) != null
            && incarnation >= 0
            && incarnation <= MAX_INCARNATION,
        "it names an impossible member");
    Status status = choose(Status.values(), in);
    Map<String, String> labels = new HashMap<>();
    for (int left = in.readUnsignedByte(); left > 0; left--) {
      labels.put(in.readUTF(), in.readUTF());
    }
    return new Peer(identity, address, process, incarnation, status, Labels.checked(labels));
  }

  private static <T> T choose(T[] values, DataInputStream in) throws IOException {
    int index = in.readUnsignedByte();
    require(index < values.length, "it has an unknown kind or status");
    return values[index];
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
