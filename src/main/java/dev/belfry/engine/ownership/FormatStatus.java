package dev.belfry.engine.ownership;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.List;

/**
 * The end of a {@link Heartbeat}: what a node says about formats. The first release sends none of
 * it, and ignores it.
 *
 * @param reads the newest format that its code can read
 * @param allows the newest that {@code cluster:format} lets the cluster move to
 * @param current the newest that it knows some partition's log to have
 * @param absent the members that it saw lately and does not hear now
 * @param upgrades how often an operator has told it that the absent members are gone
 */
record FormatStatus(
    String version, int reads, int allows, int current, List<String> absent, long upgrades) {
  static final FormatStatus FIRST_RELEASE = new FormatStatus("1.0.0", 1, 1, 1, List.of(), 0);

  static FormatStatus read(In in) {
    return in.hasMore()
        ? new FormatStatus(in.text(), in.u8(), in.u8(), in.u8(), in.list(In::text), in.number())
        : FIRST_RELEASE;
  }

  Out write(Out out) {
    return out.text(version)
        .u8(reads)
        .u8(allows)
        .u8(current)
        .list(absent, Out::text)
        .number(upgrades);
  }
}
