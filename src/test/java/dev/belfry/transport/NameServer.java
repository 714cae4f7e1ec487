package dev.belfry.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

/** A DNS server on loopback, with IPv4 answers that a test changes and that nobody may cache. */
final class NameServer implements AutoCloseable {
  private static final int HEADER_BYTES = 12;
  private static final short TYPE_A = 1;

  /** The names whose IPv4 addresses were asked for, in order. */
  final List<String> asked = new CopyOnWriteArrayList<>();

  private final Map<String, Supplier<List<String>>> zone = new ConcurrentHashMap<>();
  private final DatagramSocket socket;

  NameServer(int port) throws IOException {
    socket = new DatagramSocket(port, InetAddress.getLoopbackAddress());
    new Thread(this::serve).start();
  }

  int port() {
    return socket.getLocalPort();
  }

  void set(String name, String... addresses) {
    set(name, () -> List.of(addresses));
  }

  void set(String name, Supplier<List<String>> addresses) {
    zone.put(name, addresses);
  }

  private void serve() {
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(new byte[1024], 1024);
        socket.receive(packet);
        packet.setLength(answer(ByteBuffer.wrap(packet.getData())));
        socket.send(packet);
      }
    } catch (IOException closed) {
      return;
    }
  }

  /** Turns a query into its answer, in place, and returns the length. */
  private int answer(ByteBuffer message) {
    StringJoiner labels = new StringJoiner(".");
    message.position(HEADER_BYTES);
    for (int length = message.get(); length > 0; length = message.get()) {
      byte[] label = new byte[length];
      message.get(label);
      labels.add(new String(label, US_ASCII).toLowerCase(Locale.ROOT));
    }
    boolean wantsIpv4 = message.getShort() == TYPE_A;
    short internet = message.getShort();
    Supplier<List<String>> known = zone.get(labels.toString());
    if (wantsIpv4) {
      asked.add(labels.toString());
    }
    List<String> addresses = known != null && wantsIpv4 ? known.get() : List.of();
    int noSuchName = known == null ? 3 : 0;
    message
        .putShort(2, (short) (0x8580 | noSuchName))
        .putShort(6, (short) addresses.size())
        .putInt(8, 0);
    for (String address : addresses) {
      message
          .putShort((short) (0xc000 | HEADER_BYTES))
          .putShort(TYPE_A)
          .putShort(internet)
          .putInt(0);
      message.putShort((short) 4).put(NetUtil.createByteArrayFromIpAddressString(address));
    }
    return message.position();
  }

  @Override
  public void close() {
    socket.close();
  }
}
