package dev.belfry.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Timers that are due, in a line for each destination, so that a slow one holds up only its own. A
 * line keeps its first few timers in memory. Of the rest it remembers just the stretch of the due
 * index that they lie in, and reads them from there as it moves.
 */
final class Backlog {
  private static final int MAX_LINES = 1_024;
  private static final int LINE_ROOM = 256;
  private static final int SHARED_ROOM = 4_096;
  private static final int CROWDED_LINE_ROOM = 4;
  private static final int SCAN_STEPS = 2_048;

  private final Map<String, Line> lines = new LinkedHashMap<>();
  private int held;

  /** One destination's due timers. */
  final class Line {
    final String name;
    private final ArrayDeque<Place> ready = new ArrayDeque<>();
    private @Nullable Place spilledFrom;
    private long spilledThroughMillis = Long.MIN_VALUE;
    private int steps;

    private Line(String name) {
      this.name = name;
    }

    @Nullable Place poll() {
      Place place = ready.poll();
      if (place != null) {
        held--;
      }
      return place;
    }

    /** Returns whether more timers are waiting than a line keeps in memory. */
    boolean isHerd() {
      return spilledFrom != null;
    }

    private void offer(Place place) {
      if (spilledFrom == null && hasRoom()) {
        hold(place);
        return;
      }
      if (spilledFrom == null || place.compareTo(spilledFrom) < 0) {
        spilledFrom = place;
      }
      spilledThroughMillis = Math.max(spilledThroughMillis, place.timeMillis());
    }

    private void refill(Shelves shelves) {
      Place from = spilledFrom;
      if (from == null || !ready.isEmpty()) {
        return;
      }
      byte[] mine = name.getBytes(UTF_8);
      spilledFrom = null;
      steps = 0;
      shelves.scan(
          State.PENDING,
          "",
          from,
          spilledThroughMillis,
          (place, line) -> {
            if (!hasRoom() || ++steps > SCAN_STEPS) {
              spilledFrom = place;
              return false;
            }
            if (Arrays.equals(line, mine)) {
              hold(place);
            }
            return true;
          });
    }

    private boolean hasRoom() {
      return ready.size() < (held < SHARED_ROOM ? LINE_ROOM : CROWDED_LINE_ROOM);
    }

    private void hold(Place place) {
      ready.add(place);
      held++;
    }

    private boolean isEmpty() {
      return ready.isEmpty() && spilledFrom == null;
    }
  }

  /** Returns whether a timer for any destination can be taken. */
  boolean hasRoom() {
    return lines.size() < MAX_LINES;
  }

  void offer(Place place, String line) {
    lines.computeIfAbsent(line, Line::new).offer(place);
  }

  /**
   * Tops up the lines that have run dry, and drops those that are finished. The draft must be
   * empty.
   */
  void refill(Shelves shelves) {
    if (!lines.isEmpty()) {
      lines.values().forEach(line -> line.refill(shelves));
      lines.values().removeIf(Line::isEmpty);
    }
  }

  /** Returns whether some line has timers on disk and none in memory. */
  boolean wantsRefill() {
    for (Line line : lines.values()) {
      if (line.ready.isEmpty() && line.spilledFrom != null) {
        return true;
      }
    }
    return false;
  }

  /** Returns the lines, the one that has waited longest for a turn first. */
  List<Line> lines() {
    return lines.isEmpty() ? List.of() : new ArrayList<>(lines.values());
  }

  /** Gives the other lines their turn before this one's next. */
  void sendBack(Line line) {
    lines.remove(line.name);
    lines.put(line.name, line);
  }

  /** Returns how many timers are held in memory. */
  int size() {
    return held;
  }
}
