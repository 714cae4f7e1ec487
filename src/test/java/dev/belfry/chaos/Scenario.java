package dev.belfry.chaos;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.stream.Stream;
import org.junit.jupiter.api.TestTemplate;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;

/** A test that runs once in CI, and {@code chaos.rounds} times under {@code scripts/chaos}. */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@TestTemplate
@ExtendWith(Scenario.Rounds.class)
@interface Scenario {
  /** Whether this is the long run, with more load and longer faults, on a machine of its own. */
  boolean LONG = Boolean.getBoolean("chaos.long");

  /** Whether CI leaves it out, to stay short. */
  boolean longOnly() default false;

  final class Rounds implements TestTemplateInvocationContextProvider {
    @Override
    public boolean supportsTestTemplate(ExtensionContext context) {
      return true;
    }

    @Override
    public boolean mayReturnZeroTestTemplateInvocationContexts(ExtensionContext context) {
      return true;
    }

    @Override
    public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(
        ExtensionContext context) {
      Scenario scenario = context.getRequiredTestMethod().getAnnotation(Scenario.class);
      return Stream.<TestTemplateInvocationContext>generate(
              () -> new TestTemplateInvocationContext() {})
          .limit(scenario.longOnly() && !LONG ? 0 : Integer.getInteger("chaos.rounds", 1));
    }
  }
}
