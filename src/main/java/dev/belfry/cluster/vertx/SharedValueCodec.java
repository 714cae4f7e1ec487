package dev.belfry.cluster.vertx;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.shareddata.ClusterSerializable;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;

/**
 * The keys and values of shared maps as bytes: the types that Vert.x promises, each after a tag.
 */
final class SharedValueCodec {
  private static final byte STRING = 1;
  private static final byte BUFFER = 2;
  private static final byte CLUSTER_SERIALIZABLE = 3;
  private static final byte SERIALIZABLE = 4;

  private SharedValueCodec() {}

  static Buffer encode(Object value) {
    Buffer out = Buffer.buffer();
    if (value instanceof String text) {
      return out.appendByte(STRING).appendString(text);
    }
    if (value instanceof Buffer buffer) {
      return out.appendByte(BUFFER).appendBuffer(buffer);
    }
    if (value instanceof ClusterSerializable own) {
      byte[] type = value.getClass().getName().getBytes(UTF_8);
      own.writeToBuffer(
          out.appendByte(CLUSTER_SERIALIZABLE).appendInt(type.length).appendBytes(type));
      return out;
    }
    var bytes = new ByteArrayOutputStream();
    try (var objects = new ObjectOutputStream(bytes)) {
      objects.writeObject(value);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "A shared map cannot hold a " + value.getClass().getName(), e);
    }
    return out.appendByte(SERIALIZABLE).appendBytes(bytes.toByteArray());
  }

  static Object decode(Buffer tagged) {
    Buffer bytes = tagged.getBuffer(1, tagged.length());
    try {
      return switch (tagged.getByte(0)) {
        case STRING -> bytes.toString();
        case BUFFER -> bytes;
        case CLUSTER_SERIALIZABLE -> clusterSerializable(bytes);
        case SERIALIZABLE ->
            new ObjectInputStream(new ByteArrayInputStream(bytes.getBytes())).readObject();
        default -> throw new IOException("Unknown tag " + tagged.getByte(0));
      };
    } catch (IOException | ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot read an entry of a shared map: " + e, e);
    }
  }

  private static ClusterSerializable clusterSerializable(Buffer bytes)
      throws ReflectiveOperationException {
    int end = Integer.BYTES + bytes.getInt(0);
    ClusterSerializable value =
        Class.forName(
                bytes.getString(Integer.BYTES, end),
                false,
                Thread.currentThread().getContextClassLoader())
            .asSubclass(ClusterSerializable.class)
            .getConstructor()
            .newInstance();
    value.readFromBuffer(end, bytes);
    return value;
  }
}
