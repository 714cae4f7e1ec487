/** Internal. What the server logs, and in what form. An embedding host keeps its own logging. */
@NullMarked
package dev.belfry.logging;

import org.jspecify.annotations.NullMarked;
