import java.util.List;
import java.util.Map;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.DefaultApi;
import org.openapitools.client.model.BulkTimer;
import org.openapitools.client.model.Callback;
import org.openapitools.client.model.Retry;
import org.openapitools.client.model.Timer;
import org.openapitools.client.model.TimerFields;

/** Uses the generated Java client on the node at the given URL, and prints what it sees. */
final class UseClient {
  private UseClient() {}

  public static void main(String[] args) throws ApiException {
    DefaultApi api = new DefaultApi(new ApiClient().setBasePath(args[0]));
    String prefer = "return=representation, handling=strict";
    Callback callback = new Callback().transport("http").method("post").uri(args[1]);
    TimerFields once =
        new TimerFields()
            .timeout(3_600_000)
            .data(Map.of("order", "seven"))
            .tags(List.of("java"))
            .retry(new Retry().attempts(2))
            .callback(callback);

    String id = api.createTimer(prefer, once, null, null).getId();
    Timer timer = api.getTimer(id);
    System.out.println(
        "read " + timer.getState() + " " + ((Map<?, ?>) timer.getData()).get("order"));
    System.out.println(
        "retry "
            + timer.getRetry().getAttempts()
            + " "
            + ((Number) timer.getRetry().getInitial()).longValue());
    TimerFields series = new TimerFields().every("90m").data("text").tags(List.of("java"));
    api.replaceTimer(prefer, "java", series.callback(callback), true, null);
    System.out.println(
        "patched " + api.patchTimer(prefer, "java", Map.of("data", "new")).getData());
    System.out.println(
        "listed "
            + api.listTimers(null, "java", null, null, null, null, null, null, null)
                .getTimers()
                .size());
    declareAndHold(api, callback);
    api.cancelTimer(id);
    System.out.println("then " + api.getTimer(id).getState());
    System.out.println("members " + api.getCluster().getMembers().size());
  }

  private static void declareAndHold(DefaultApi api, Callback callback) throws ApiException {
    BulkTimer declared =
        new BulkTimer()
            .id("java-report")
            .every("90m")
            .start("2090-01-02T09:00Z")
            .until("2091-01-01T00:00Z")
            .count(10)
            .jitter("10m")
            .expires("1h")
            .callback(
                new Callback()
                    .transport("http")
                    .method("post")
                    .uri(callback.getUri())
                    .timeout("5m"))
            .onFailure(callback);
    for (int i = 0; i < 2; i++) {
      var results = api.createTimers(List.of(declared), true, null, null).getResults();
      System.out.println("declared " + results.get(0).getStatus());
    }
    api.pauseTimer("java-report");
    Timer held = api.getTimer("java-report");
    System.out.printf(
        "held %s %d %.0f %.0f%n",
        held.getPaused(), held.getCount(), held.getJitter(), held.getExpires());
    System.out.printf(
        "calls %.0f %s%n", held.getCallback().getTimeout(), held.getOnFailure().getMethod());
    api.resumeTimer("java-report");
  }
}
