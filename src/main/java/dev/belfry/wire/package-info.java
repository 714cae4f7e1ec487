/** Internal. The binary primitives of records and messages, and the encodings of users' text. */
@NullMarked
package dev.belfry.wire;

import org.jspecify.annotations.NullMarked;
