/**
 * Upgrades from released jars, and the way back. {@link dev.belfry.upgrade.Release} builds those
 * jars; start reading at {@code RollingUpgradeIT}.
 */
package dev.belfry.upgrade;
