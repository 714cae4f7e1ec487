/**
 * Keeps a node's log in Scylla or Apache Cassandra, which both speak CQL. Only this package uses
 * the CQL driver, which an application that embeds Belfry may lack.
 *
 * <p>It has no thread besides the driver's, and its calls block. Start reading at {@code
 * CqlAdapter}; {@code CqlConnector} reads the settings, and {@code CqlSchema} has the tables.
 */
@NullMarked
package dev.belfry.storage.cql;

import org.jspecify.annotations.NullMarked;
