/** Internal. What a Skyring user brings along: event subscribers, and a LevelDB folder. */
@NullMarked
package dev.belfry.skyring;

import org.jspecify.annotations.NullMarked;
