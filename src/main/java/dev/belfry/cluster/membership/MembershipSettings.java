package dev.belfry.cluster.membership;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Who this node is, and which cluster it joins.
 *
 * @param name the {@code identity} setting; empty if the address serves as the identity
 * @param channel where the channel listens
 * @param advertise where the others find the channel, if that is somewhere else
 */
public record MembershipSettings(
    String name,
    Address channel,
    @Nullable Address advertise,
    String clusterName,
    List<Address> seeds,
    int points) {
  private static final int MAX_IDENTITY_LENGTH = 260;

  private static final Key<String> IDENTITY =
      Key.text("identity", "", "This node's name on the ring. Set it if the address may change.")
          .shownAs("the channel address");
  private static final Key<List<String>> SEEDS =
      Key.list(
          "seeds",
          List.of(),
          "Channel addresses of the nodes that may found the cluster, or a .json file of them.");
  private static final Key<String> CLUSTER_NAME =
      Key.text("cluster:name", "belfry", "Keeps clusters that share a NATS apart.");
  private static final Key<String> HOST =
      Key.text("channel:host", "127.0.0.1", "The address that the channel listens on.");
  private static final Key<Integer> PORT =
      Key.integer("channel:port", 3455, 0, 65_535, "The port for calls between nodes.");
  private static final Key<String> ADVERTISE =
      Key.text("channel:advertise", "", "The host:port that other nodes dial, as behind NAT.")
          .shownAs("channel:host and channel:port");
  private static final Key<Integer> POINTS =
      Key.integer(
          "ring:points",
          Labels.DEFAULT_POINTS,
          1,
          Labels.MAX_POINTS,
          "This node's points on the hash ring.");
  public static final List<Key<?>> KEYS =
      List.of(IDENTITY, SEEDS, CLUSTER_NAME, HOST, PORT, ADVERTISE, POINTS);

  /** Reads and checks the settings, and the file of seeds if they name one. */
  public static MembershipSettings from(Settings settings) {
    String name = settings.get(IDENTITY);
    if (!name.isEmpty() && !isIdentity(name)) {
      throw settings.invalid(
          IDENTITY, "must have at most " + MAX_IDENTITY_LENGTH + " characters, all printable");
    }
    String clusterName = settings.get(CLUSTER_NAME);
    if (!clusterName.matches("[A-Za-z0-9_-]{1,64}")) {
      throw settings.invalid(
          CLUSTER_NAME, "must be 1 to 64 letters, digits, - or _, not \"" + clusterName + "\"");
    }
    var channel = new Address(settings.get(HOST).replaceAll("^\\[|]$", ""), settings.get(PORT));
    if (Address.parse(channel.toString()) == null || channel.host().matches("[^:]*:\\d+")) {
      throw settings.invalid(
          HOST, "must be a host name or IP address, not \"" + channel.host() + "\"");
    }
    Address advertise = Address.parse(settings.get(ADVERTISE));
    if (advertise == null && !settings.get(ADVERTISE).isEmpty()) {
      throw settings.invalid(
          ADVERTISE, "must be host:port, not \"" + settings.get(ADVERTISE) + "\"");
    }
    return new MembershipSettings(
        name, channel, advertise, clusterName, seeds(settings), settings.get(POINTS));
  }

  public String identity() {
    return name.isEmpty() ? address() : name;
  }

  public String address() {
    return dialled().toString();
  }

  /** Returns where the other nodes reach this one. */
  Address dialled() {
    return advertise == null ? channel : advertise;
  }

  public String host() {
    return channel.host();
  }

  public int port() {
    return channel.port();
  }

  /** Returns these settings with the port that the channel really took, for when it was 0. */
  public MembershipSettings withPort(int port) {
    return new MembershipSettings(
        name, new Address(host(), port), advertise, clusterName, seeds, points);
  }

  /** Returns whether one of the seeds is this node. Blocks on DNS. */
  boolean isSeed() {
    return seeds.stream().anyMatch(dialled()::resolvesLike);
  }

  /** Returns the labels that a node starts with: these, and its points. */
  Map<String, String> labels(Map<String, String> given) {
    Map<String, String> labels = new HashMap<>(given);
    labels.put(Labels.POINTS, Integer.toString(points));
    return Labels.checked(labels);
  }

  static boolean isIdentity(String text) {
    return !text.isEmpty()
        && text.length() <= MAX_IDENTITY_LENGTH
        && text.chars().noneMatch(Character::isISOControl);
  }

  private static List<Address> seeds(Settings settings) {
    List<Address> seeds = new ArrayList<>();
    for (String item : settings.get(SEEDS)) {
      boolean isFile = item.toLowerCase(Locale.ROOT).endsWith(".json") || new File(item).isFile();
      for (String text : isFile ? readSeeds(item, settings) : List.of(item)) {
        Address seed = Address.parse(text.strip());
        if (seed == null) {
          throw settings.invalid(
              SEEDS, "must be host:port addresses or a .json file of them, not \"" + text + "\"");
        }
        seeds.add(seed);
      }
    }
    return List.copyOf(seeds);
  }

  private static List<String> readSeeds(String path, Settings settings) {
    String expected = "names " + path + ", which must hold an array such as [\"10.0.0.1:3455\"]";
    try {
      String[] seeds = new ObjectMapper().readValue(new File(path), String[].class);
      if (seeds == null) {
        throw settings.invalid(SEEDS, expected);
      }
      return Arrays.stream(seeds).map(String::valueOf).toList();
    } catch (JacksonException e) {
      throw settings.invalid(SEEDS, expected);
    } catch (IOException e) {
      throw settings.invalid(SEEDS, "names a file that cannot be read: " + e.getMessage());
    }
  }
}
