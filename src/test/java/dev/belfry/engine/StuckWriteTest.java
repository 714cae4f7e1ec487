package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.timer.State;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.Map;
import org.junit.jupiter.api.Test;

class StuckWriteTest {
  private final LoneRig rig = new LoneRig(Map.of("cluster:partitions", 1));

  @Test
  void readsSeeWhatIsCommittedHoweverLongItLasts() {
    rig.create(rig.timer("kept", 60_000));
    rig.diskStalled = true;
    rig.post("kept", new Command.Cancel("kept", ""));
    rig.settle();
    rig.diskFault = "the disk is full";
    rig.pass(20_000);

    assertThat(rig.get("kept").state()).isEqualTo(State.PENDING);
    assertThat(rig.create(rig.timer("new", 1))).isInstanceOf(Reply.Unavailable.class);
  }

  @Test
  void theOverdueTimeGrowsBeforeAnyFaultIsKnown() {
    rig.create(rig.timer("waiting", 1_000));
    rig.diskStalled = true;
    rig.create(rig.timer("stuck", 60_000));
    rig.pass(4_000);

    assertThat(rig.engine.overview().partitions().get(0).overdueMillis()).isEqualTo(3_000);
  }
}
