package dev.belfry;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import dev.belfry.embed.NodeBuilder;
import java.util.Set;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .importUrl(Belfry.class.getProtectionDomain().getCodeSource().getLocation());

  private static final DescribedPredicate<JavaClass> PUBLIC_API =
      resideInAnyPackage("dev.belfry", "dev.belfry.spi");

  /** The classes that carry out effects, in the packages whose other classes only decide. */
  private static final String SHELLS =
      ".*\\.(\\w*Verticle|JetStream\\w*|\\w*Membership|MembershipSettings|Subjects|Timers|TimerService"
          + "|TimerThread|Mailroom|ClusterLink|Searches|Ids)(\\$.*)?";

  private static final DescribedPredicate<JavaClass> DECISIONS =
      resideInAnyPackage(
              "dev.belfry.delivery",
              "dev.belfry.engine",
              "dev.belfry.log",
              "dev.belfry.membership",
              "dev.belfry.partition",
              "dev.belfry.ring",
              "dev.belfry.schedule",
              "dev.belfry.timer")
          .and(not(nameMatching(SHELLS)));

  @Test
  void decisionsKnowNothingOfVertxNatsOrRocksDb() {
    noClasses()
        .that(DECISIONS)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.vertx..", "io.nats..", "dev.belfry.nats", "org.rocksdb..")
        .check(MAIN);
  }

  @Test
  void decisionsAreGivenTheirTimeAndRandomness() {
    Set<String> ambient =
        Set.of(
            "java.lang.System.currentTimeMillis()",
            "java.lang.System.nanoTime()",
            "java.lang.Math.random()",
            "java.time.Instant.now()",
            "java.util.UUID.randomUUID()",
            "java.util.concurrent.ThreadLocalRandom.current()");
    noClasses()
        .that(DECISIONS)
        .should()
        .callMethodWhere(
            describe(
                "reads a clock or dice", call -> ambient.contains(call.getTarget().getFullName())))
        .check(MAIN);
  }

  @Test
  void eachHeavyLibraryHasOneHome() {
    keep("io.nats..", "dev.belfry.nats");
    keep("org.rocksdb..", "dev.belfry.storage");
    // An application that embeds Belfry does not have it.
    keep("ch.qos.logback..", "dev.belfry.logging");
  }

  @Test
  void packagesHaveNoCycles() {
    slices()
        .assignedFrom(new ByPackage())
        .should()
        .beFreeOfCycles()
        // The one door from the public interfaces to their implementation.
        .ignoreDependency(equivalentTo(Belfry.class), equivalentTo(NodeBuilder.class))
        .check(MAIN);
  }

  @Test
  void thePublicApiShowsNoInternalTypeAndCanGrow() {
    for (JavaClass type :
        MAIN.that(PUBLIC_API.and(describe("public", ArchitectureTest::isPublic)))) {
      assertThat(type.isRecord()).as("%s is a record", type.getName()).isFalse();
      assertThat(
              type.getMembers().stream()
                  .filter(ArchitectureTest::isPublic)
                  .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                  .map(JavaClass::getPackageName))
          .as(type.getName())
          .allMatch(name -> name.matches("|java\\..*|io\\.vertx\\.core.*|dev\\.belfry(\\.spi)?"));
    }
  }

  @Test
  void everyPackageDeclaresItsNullness() {
    assertThat(MAIN.stream().map(JavaClass::getPackage).distinct())
        .allMatch(each -> each.isAnnotatedWith(NullMarked.class));
  }

  private static void keep(String library, String home) {
    noClasses()
        .that()
        .resideOutsideOfPackage(home)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(MAIN);
  }

  private static boolean isPublic(JavaClass type) {
    return type.getModifiers().contains(JavaModifier.PUBLIC);
  }

  private static boolean isPublic(JavaMember member) {
    return member.getModifiers().contains(JavaModifier.PUBLIC);
  }

  private static final class ByPackage implements SliceAssignment {
    @Override
    public SliceIdentifier getIdentifierOf(JavaClass type) {
      return SliceIdentifier.of(type.getPackageName());
    }

    @Override
    public String getDescription() {
      return "packages";
    }
  }
}
