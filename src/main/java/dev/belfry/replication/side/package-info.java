/**
 * A partition's side stream: a second, small stream with another leader, in which calls are
 * recorded while the log elects a new one. It puts those calls and the requests that would stop
 * them in one order.
 *
 * <p>Timer thread only. Start with {@link dev.belfry.replication.side.SideEntry} for the rules, and
 * then {@link dev.belfry.replication.side.SideLog}.
 */
@NullMarked
package dev.belfry.replication.side;

import org.jspecify.annotations.NullMarked;
