package dev.belfry.spi;

/**
 * Offers a transport from a jar, which lists its providers in {@code
 * META-INF/services/dev.belfry.spi.TransportProvider}.
 */
public interface TransportProvider {
  /** Returns the name that callbacks use, in any letter case: letters, digits and {@code ._-}. */
  String name();

  /** Returns a new transport. It should open nothing before {@link Transport#start}. */
  Transport create();
}
