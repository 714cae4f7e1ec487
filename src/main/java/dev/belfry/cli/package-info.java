/**
 * The command line, and what Belfry may do only in a process of its own: handle signals, write a
 * pid file, run as a daemon and exit.
 *
 * <p>Commands run on the main thread, and each signal on a thread of its own. Start reading at
 * {@code Main}, then {@code RunCommand}.
 */
@NullMarked
package dev.belfry.cli;

import org.jspecify.annotations.NullMarked;
