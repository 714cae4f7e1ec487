/**
 * Keeps a node's log in MongoDB. Only this package uses MongoDB's driver, which an application that
 * embeds Belfry may lack.
 *
 * <p>It has no thread besides the driver's, and its calls block. Start reading at {@code
 * MongoAdapter}; {@code MongoConnector} reads the settings.
 */
@NullMarked
package dev.belfry.storage.mongodb;

import org.jspecify.annotations.NullMarked;
