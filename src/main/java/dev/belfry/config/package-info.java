/** Internal. Settings: how they are declared, where they come from and how they are checked. */
@NullMarked
package dev.belfry.config;

import org.jspecify.annotations.NullMarked;
