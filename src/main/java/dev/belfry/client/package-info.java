/** Internal. The commands that talk to a running node through its REST API, and {@code cron}. */
@NullMarked
package dev.belfry.client;

import org.jspecify.annotations.NullMarked;
