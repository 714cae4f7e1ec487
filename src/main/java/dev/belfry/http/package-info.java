/**
 * The REST API: connections, access control and routes. It knows nothing of storage.
 *
 * <p>Each {@code HttpApiVerticle} serves its connections on one event loop, and hands large bodies
 * and pages to worker threads. Start reading at {@code Routes}, then {@code TimerRoutes}.
 */
@NullMarked
package dev.belfry.http;

import org.jspecify.annotations.NullMarked;
