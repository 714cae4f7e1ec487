package dev.belfry;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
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
import dev.belfry.node.embed.NodeBuilder;
import java.util.ArrayList;
import java.util.List;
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
      ".*\\.(\\w*Verticle|\\w*Membership|MembershipSettings|SwimTransport|Keepalives|Timers|Ids)(\\$.*)?";

  /** A package may use those in later rows only. Those in one row do not know each other. */
  private static final List<String> LAYERS =
      List.of(
          "cli",
          "cli.client cli.bench node.embed",
          "node",
          "http http.dashboard skyring engine.runtime transport",
          "engine transport.plugin skyring.leveldb",
          "engine.ownership transport.process transport.builtin transport.registry",
          "engine.routing transport.net storage.mongodb storage.cql",
          "engine.partition replication.jetstream cluster.vertx storage.remote",
          "replication.side",
          "engine.clock engine.delivery timer.intake replication storage.rocksdb cluster.channel cluster.ring metrics",
          "storage cluster.membership timer.json timer.command",
          "timer nats",
          "credentials",
          "capacity",
          "timer.cron timer.uri logging problem",
          "config",
          "text",
          "codec");

  private static final DescribedPredicate<JavaClass> DECISIONS =
      resideInAnyPackage(
              "dev.belfry.cluster.membership",
              "dev.belfry.cluster.ring",
              "dev.belfry.engine",
              "dev.belfry.engine.clock",
              "dev.belfry.engine.delivery",
              "dev.belfry.engine.ownership",
              "dev.belfry.engine.partition",
              "dev.belfry.engine.routing",
              "dev.belfry.replication",
              "dev.belfry.replication.side",
              "dev.belfry.timer",
              "dev.belfry.timer.command",
              "dev.belfry.timer.cron")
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
                "reads a clock or a random number",
                call -> ambient.contains(call.getTarget().getFullName())))
        .check(MAIN);
  }

  @Test
  void eachHeavyLibraryHasOneHome() {
    keep("io.nats..", "dev.belfry.nats");
    keep("org.rocksdb..", "dev.belfry.storage.rocksdb");
    // An application that embeds Belfry need not have these.
    keep("com.mongodb..", "dev.belfry.storage.mongodb");
    keep("com.datastax..", "dev.belfry.storage.cql");
    keep("ch.qos.logback..", "dev.belfry.logging");
  }

  @Test
  void importsGoDownOnly() {
    var architecture = layeredArchitecture().consideringOnlyDependenciesInLayers();
    List<String> above = new ArrayList<>();
    for (String row : LAYERS) {
      for (String name : row.split(" ")) {
        var rule = architecture.layer(name).definedBy("dev.belfry." + name).whereLayer(name);
        architecture =
            above.isEmpty()
                ? rule.mayNotBeAccessedByAnyLayer()
                : rule.mayOnlyBeAccessedByLayers(above.toArray(String[]::new));
      }
      above.addAll(List.of(row.split(" ")));
    }
    architecture.check(MAIN);
    assertThat(MAIN.that(not(PUBLIC_API)).stream().map(JavaClass::getPackageName).distinct())
        .as("every package has a layer")
        .allMatch(name -> above.contains(name.substring("dev.belfry.".length())));
  }

  @Test
  void aNameBelongsToOneClass() {
    assertThat(
            MAIN.stream()
                .filter(JavaClass::isTopLevelClass)
                .map(JavaClass::getSimpleName)
                .filter(name -> !name.equals("package-info")))
        .doesNotHaveDuplicates();
  }

  @Test
  void packagesHaveNoCycles() {
    slices()
        .assignedFrom(new ByPackage())
        .should()
        .beFreeOfCycles()
        // The one link from the public interfaces to their implementation.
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
