/**
 * The commands that call a running node's REST API, and {@code cron} and {@code listen}, which need
 * none.
 *
 * <p>They run as blocking code on the main thread. Start reading at {@code ApiCommand}, then {@code
 * GetCommand} for a short example.
 */
@NullMarked
package dev.belfry.cli.client;

import org.jspecify.annotations.NullMarked;
