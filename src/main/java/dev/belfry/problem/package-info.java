/**
 * What is wrong on a node, gathered in one place for the log, the metrics and the probes. Any
 * thread may use it. Start with {@link Problems}.
 */
@NullMarked
package dev.belfry.problem;

import org.jspecify.annotations.NullMarked;
