/**
 * What the transports share: the address policy, name lookups, proxies, the connection pool,
 * deadlines and the wording of errors.
 *
 * <p>A pool belongs to its transport's event loop; the policy and the deadlines are safe from any
 * thread. Start reading at {@code ConnectionPool}, then {@code AddressPolicy}.
 */
@NullMarked
package dev.belfry.transport.net;

import org.jspecify.annotations.NullMarked;
