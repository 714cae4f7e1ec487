package dev.belfry.replication.side;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** The bytes of format 2's side streams, which must never change. */
class SideFormatTest {
  private static final HexFormat HEX = HexFormat.of();

  @Test
  void aHold() {
    assertFrozen(
        new SideEntry.Hold(0x1122, 3, true, List.of("a", "b")),
        "0201" + "0000000000001122" + "0301" + "0201610162");
  }

  @Test
  void aStart() {
    var call = new SideEntry.Started("a", new UUID(5, 6), 7);
    assertFrozen(
        new SideEntry.Start(0x1122, 3, 300, List.of(call)),
        "0200"
            + "0000000000001122"
            + "03ac02"
            + "010161"
            + "00000000000000050000000000000006"
            + "07");
  }

  @Test
  void aCursor() {
    var cursor = new SideCursor(0x1122, 300, 4);
    String frozen = "0000000000001122" + "ac0204";

    assertThat(HEX.formatHex(cursor.encode())).isEqualTo(frozen);
    assertThat(SideCursor.decode(HEX.parseHex(frozen))).isEqualTo(cursor);
  }

  private static void assertFrozen(SideEntry entry, String frozen) {
    assertThat(HEX.formatHex(SideEntry.encode(entry))).isEqualTo(frozen);
    assertThat(SideEntry.decode(HEX.parseHex(frozen))).isEqualTo(entry);
  }
}
