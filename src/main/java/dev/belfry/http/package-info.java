/** Internal. The REST API: connections, access control and routes. Knows nothing of storage. */
@NullMarked
package dev.belfry.http;

import org.jspecify.annotations.NullMarked;
