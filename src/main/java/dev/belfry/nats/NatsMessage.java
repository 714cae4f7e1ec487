package dev.belfry.nats;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A message from NATS.
 *
 * @param headers the first value of each header
 * @param status the server's status code, such as 408 for an expired pull; 0 on ordinary messages
 */
@SuppressWarnings("ArrayRecordComponent") // Passed along, never compared.
public record NatsMessage(
    String subject,
    @Nullable String replyTo,
    Map<String, String> headers,
    int status,
    byte[] body) {}
