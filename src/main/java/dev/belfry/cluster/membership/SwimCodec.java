package dev.belfry.cluster.membership;

import dev.belfry.Member.Status;
import dev.belfry.cluster.membership.Message.Kind;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The binary form of a {@link Message}: a byte that no UTF-8 text has, a version, its fields. */
@SuppressWarnings("EnumOrdinal")
final class SwimCodec {
  private static final int MAGIC = 0xFB;
  private static final int VERSION = 1;

  /** Leaves room for more refutations than any cluster will live to make. */
  private static final long MAX_INCARNATION = Long.MAX_VALUE / 2;

  private SwimCodec() {}

  static byte[] encode(Message message) {
    Out out = new Out(512).u8(MAGIC).u8(VERSION).u8(message.kind().ordinal());
    write(out.fixed(message.number()), message.from());
    return out.list(message.rumours(), SwimCodec::write).toArray();
  }

  /** Reads a message, or throws {@link FormatException} with what is wrong with it. */
  static Message decode(byte[] bytes) {
    In in = new In(bytes);
    require(in.u8() == MAGIC, "it is not Belfry's");
    Kind kind = in.version(VERSION, "it").choice(Kind.values());
    long number = in.fixed();
    Peer from = readPeer(in);
    List<Peer> rumours = in.list(SwimCodec::readPeer);
    require(rumours.size() >= kind.minRumours && !in.hasMore(), "it has the wrong length");
    return new Message(kind, number, from, rumours);
  }

  private static void write(Out out, Peer peer) {
    out.text(peer.identity()).text(peer.address()).fixed(peer.process()).number(peer.incarnation());
    out.u8(peer.status().ordinal());
    out.list(peer.labels().entrySet(), (o, label) -> o.text(label.getKey()).text(label.getValue()));
  }

  private static Peer readPeer(In in) {
    String identity = in.text();
    String address = in.text();
    long process = in.fixed();
    long incarnation = in.number();
    require(
        MembershipSettings.isIdentity(identity)
            && Address.parse(address) != null
            && incarnation >= 0
            && incarnation <= MAX_INCARNATION,
        "it names an impossible member");
    Status status = in.choice(Status.values());
    return new Peer(identity, address, process, incarnation, status, readLabels(in));
  }

  private static Map<String, String> readLabels(In in) {
    Map<String, String> labels = new HashMap<>();
    for (int left = in.count(); left > 0; left--) {
      labels.put(in.text(), in.text());
    }
    try {
      return Labels.checked(labels);
    } catch (IllegalArgumentException e) {
      throw new FormatException("its labels are too many, too long or out of range");
    }
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new FormatException(problem);
    }
  }
}
