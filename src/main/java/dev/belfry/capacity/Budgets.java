package dev.belfry.capacity;

import java.util.List;

/**
 * One node's budgets.
 *
 * @param connections bytes of clients' connections, with their requests' heads
 * @param bodies bytes of request bodies, until they are answered
 * @param requests bytes of the commands that the engine holds, and of replies on their way back
 * @param calls bytes of calls, from before their firing records until their outcomes commit
 * @param listings bytes of the keys and pages that searches hold
 * @param answers bytes of answers that no socket has taken yet
 * @param clientSockets the number of clients' connections
 * @param callSockets the number of calls in flight
 */
public record Budgets(
    Capacity capacity,
    Budget connections,
    Budget bodies,
    Budget requests,
    Budget calls,
    Budget listings,
    Budget answers,
    Budget clientSockets,
    Budget callSockets) {

  private static final int SMALL_BYTES = 32 << 10;
  private static final int SMALL_BODY_BYTES = 64 << 10;

  public static Budgets of(Capacity capacity) {
    return new Budgets(
        capacity,
        new Budget("connections", capacity.connectionBytes(), SMALL_BYTES),
        new Budget("bodies", capacity.bodyBytes(), SMALL_BODY_BYTES),
        new Budget("requests", capacity.requestBytes(), SMALL_BYTES),
        new Budget("calls", capacity.callBytes(), SMALL_BYTES),
        new Budget("listings", capacity.listingBytes(), 8 * SMALL_BYTES),
        new Budget("answers", capacity.answerBytes(), SMALL_BODY_BYTES),
        new Budget("clients", capacity.descriptors().connections(), 1),
        new Budget("calls", capacity.descriptors().calls(), 1));
  }

  public List<Budget> memory() {
    return List.of(connections, bodies, requests, calls, listings, answers);
  }

  public List<Budget> sockets() {
    return List.of(clientSockets, callSockets);
  }
}
