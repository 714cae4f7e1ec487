package com.example.zmq;

import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportProvider;

/** Offers the transport that callbacks call {@code zmq}. */
public final class ZmqProvider implements TransportProvider {
  @Override
  public String name() {
    return "zmq";
  }

  @Override
  public Transport create() {
    return new ZmqTransport();
  }
}
