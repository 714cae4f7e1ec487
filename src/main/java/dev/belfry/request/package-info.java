/** Internal. What a client may ask for, and timers as JSON. Knows nothing of HTTP. */
@NullMarked
package dev.belfry.request;

import org.jspecify.annotations.NullMarked;
