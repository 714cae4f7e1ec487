/** Internal. The command line, and all that only a process of Belfry's own may do. */
@NullMarked
package dev.belfry.cli;

import org.jspecify.annotations.NullMarked;
