/**
 * All of a node's timer logic, with no thread or I/O of its own: it admits requests, drives every
 * partition and judges the node's health. It runs on the timer thread. Start with {@link Engine}.
 */
@NullMarked
package dev.belfry.engine;

import org.jspecify.annotations.NullMarked;
