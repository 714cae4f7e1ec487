package dev.belfry.http;

import dev.belfry.http.AccessControl.Scope;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.Router;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * The table of routes, for one event loop. Those for one timer or destination are looked up
 * directly: a router would cost a create a good part of its time, and normalize ids such as {@code
 * ..} away. All others go through Vert.x Web.
 */
final class Routes {
  private static final String DASHBOARD = "/ui";
  private static final Route NOT_FOUND =
      new Route(Scope.READ, exchange -> exchange.fail(new HttpErrorException(404, "Not Found")));

  private final Map<HttpMethod, Map<String, Route>> table = new HashMap<>();
  private final AccessControl access;

  private record Route(Scope scope, Consumer<Exchange> handler) {}

  Routes(HttpSettings settings, ApiCredentials credentials, ApiServices services) {
    access = new AccessControl(settings, credentials);
    TimerRoutes timer = new TimerRoutes(services, settings.prefix());
    BulkRoutes bulk = new BulkRoutes(services, settings.maxBulkBytes());
    SearchRoutes search = new SearchRoutes(services.timers());
    DestinationRoutes destinations = new DestinationRoutes(services.timers());
    NodeRoutes node = new NodeRoutes(services, settings.prefix());
    ApiServices.Monitoring monitoring = services.monitoring();

    write(HttpMethod.POST, "/timer", timer::create);
    read("/timer/{id}", timer::get);
    write(HttpMethod.PUT, "/timer/{id}", timer::replace);
    write(HttpMethod.PATCH, "/timer/{id}", timer::patch);
    write(HttpMethod.DELETE, "/timer/{id}", timer::cancel);
    write(HttpMethod.POST, "/timer/{id}/fire", timer::fire);
    write(HttpMethod.POST, "/timer/{id}/pause", timer::pause);
    write(HttpMethod.POST, "/timer/{id}/resume", timer::resume);
    write(HttpMethod.POST, "/timers", bulk::create);
    read("/timers", search::list);
    write(HttpMethod.DELETE, "/timers", search::cancel);
    write(HttpMethod.POST, "/timers/fire", search::fire);
    // A POST, because browsers send Origin with one: see AccessControl.
    write(HttpMethod.POST, "/timers/export", search::export);
    write(HttpMethod.POST, "/timers/import", bulk::restore);
    read("/destinations", destinations::list);
    write(HttpMethod.PATCH, DestinationRoutes.ONE, destinations::patch);
    open("/ping", exchange -> exchange.send(200));
    open("/ready", node::ready);
    open("/settled", node::settled);
    read("/cluster", node::cluster);
    read("/cluster/lookup", node::lookup);
    write(HttpMethod.POST, "/cluster/rebalance", node::rebalance);
    write(HttpMethod.POST, "/cluster/recover", node::recover);
    write(HttpMethod.POST, "/cluster/upgrade", node::upgrade);
    read("/transports", node::transports);
    read("/openapi.yaml", node::openApi);
    read("/metrics", exchange -> monitoring.metrics().handle(exchange.request()));
    read("/ui/activity", exchange -> monitoring.activity().handle(exchange.request()));
    open(DASHBOARD, exchange -> monitoring.files().handle(exchange.request()));
  }

  /** Returns what sends each request to its route. */
  Consumer<Exchange> dispatcher(Vertx vertx) {
    Router router = Router.router(vertx);
    // The router runs its handlers before it returns, so they can find the exchange here.
    Exchange[] current = new Exchange[1];
    table.forEach(
        (method, routes) ->
            routes.forEach(
                (path, route) -> {
                  if (!isDirect(path)) {
                    router
                        .route(method, path.equals(DASHBOARD) ? path + "/*" : path)
                        .order(path.equals(DASHBOARD) ? 1 : 0)
                        .handler(context -> serve(current[0], route));
                  }
                }));
    router.route().last().handler(context -> serve(current[0], NOT_FOUND));
    for (int status : new int[] {400, 404}) {
      router.errorHandler(status, context -> serve(current[0], NOT_FOUND));
    }
    return exchange -> {
      HttpServerRequest request = exchange.request();
      String path = DestinationRoutes.template(TimerPaths.template(request.path()));
      if (isDirect(path)) {
        serve(
            exchange, table.getOrDefault(request.method(), Map.of()).getOrDefault(path, NOT_FOUND));
      } else {
        current[0] = exchange;
        router.handle(request);
      }
    };
  }

  private void serve(Exchange exchange, Route route) {
    try {
      access.admit(exchange, route.scope());
      route.handler().accept(exchange);
    } catch (RuntimeException e) {
      exchange.fail(e);
    }
  }

  private static boolean isDirect(String path) {
    return path.equals("/timer")
        || path.startsWith("/timer/")
        || path.equals(DestinationRoutes.ONE);
  }

  /** Returns every route, as in {@code GET /timer/{id}}. */
  Set<String> names() {
    Set<String> names = new TreeSet<>();
    table.forEach((method, routes) -> routes.keySet().forEach(p -> names.add(method + " " + p)));
    names.removeIf(name -> name.startsWith("HEAD "));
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
    if (method.equals(HttpMethod.GET)) {
      add(HttpMethod.HEAD, path, route);
    }
  }
}
