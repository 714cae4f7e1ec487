package dev.belfry.http;

import dev.belfry.http.Access.Scope;
import io.vertx.core.http.HttpMethod;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * The table of routes. It is a plain map and no general router: those cost a create a good part of
 * its time, and normalize paths, which would lose ids such as {@code ..} and {@code a//b}.
 */
final class Routes {
  private static final String DASHBOARD = "/ui";

  private final Map<HttpMethod, Map<String, Route>> table = new HashMap<>();
  private final Access access;

  private record Route(Scope scope, Consumer<Exchange> handler) {}

  Routes(HttpSettings settings, ApiServices services) {
    access = new Access(settings);
    TimerRoutes timer = new TimerRoutes(services);
    BulkRoutes bulk = new BulkRoutes(services, settings.maxBulkBytes());
    SearchRoutes search = new SearchRoutes(services.timers());
    NodeRoutes node = new NodeRoutes(services);
    ApiServices.Monitoring monitoring = services.monitoring();

    write(HttpMethod.POST, "/timer", timer::create);
    read("/timer/{id}", timer::get);
    write(HttpMethod.PUT, "/timer/{id}", timer::replace);
    write(HttpMethod.DELETE, "/timer/{id}", timer::cancel);
    write(HttpMethod.POST, "/timer/{id}/fire", timer::fire);
    write(HttpMethod.POST, "/timers", bulk::create);
    read("/timers", search::list);
    write(HttpMethod.DELETE, "/timers", search::cancel);
    // A POST, because browsers send Origin with one: see Access.
    write(HttpMethod.POST, "/timers/export", search::export);
    write(HttpMethod.POST, "/timers/import", bulk::restore);
    open("/ping", exchange -> exchange.send(200));
    open("/ready", node::ready);
    read("/cluster", node::cluster);
    read("/cluster/lookup", node::lookup);
    write(HttpMethod.POST, "/cluster/rebalance", node::rebalance);
    write(HttpMethod.POST, "/cluster/recover", node::recover);
    read("/transports", node::transports);
    read("/openapi.yaml", node::openApi);
    read("/metrics", exchange -> monitoring.metrics().handle(exchange.request()));
    read("/ui/activity", exchange -> monitoring.activity().handle(exchange.request()));
    open(DASHBOARD, exchange -> monitoring.files().handle(exchange.request()));
  }

  void dispatch(Exchange exchange) {
    HttpMethod method = exchange.request().method();
    Map<String, Route> routes =
        table.getOrDefault(method.equals(HttpMethod.HEAD) ? HttpMethod.GET : method, Map.of());
    String path = TimerPaths.template(exchange.request().path());
    Route route = routes.get(path);
    if (route == null && path.startsWith(DASHBOARD + "/")) {
      route = routes.get(DASHBOARD);
    }
    access.admit(exchange, route == null ? Scope.READ : route.scope());
    if (route == null) {
      throw new Refusal(404, "Not Found");
    }
    route.handler().accept(exchange);
  }

  /** Returns every route, as in {@code GET /timer/{id}}. */
  Set<String> names() {
    Set<String> names = new TreeSet<>();
    table.forEach((method, routes) -> routes.keySet().forEach(p -> names.add(method + " " + p)));
    return names;
  }

  private void open(String path, Consumer<Exchange> handler) {
    add(HttpMethod.GET, path, new Route(Scope.OPEN, handler));
  }

  private void read(String path, Consumer<Exchange> handler) {
    add(HttpMethod.GET, path, new Route(Scope.READ, handler));
  }

  private void write(HttpMethod method, String path, Consumer<Exchange> handler) {
    add(method, path, new Route(Scope.WRITE, handler));
  }

  private void add(HttpMethod method, String path, Route route) {
    table.computeIfAbsent(method, unused -> new HashMap<>()).put(path, route);
  }
}
