/** Internal. Ordered key-value stores, and the thread that writes to them. */
@NullMarked
package dev.belfry.storage;

import org.jspecify.annotations.NullMarked;
