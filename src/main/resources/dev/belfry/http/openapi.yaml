openapi: 3.1.0
info:
  title: Belfry
  version: 1.0.0
  summary: setTimeout as a service.
  description: >-
    Durable timers that call you back. Any node of a cluster serves every route. A request's body is
    JSON whatever its content type says. Tokens are needed only if the node has `auth:tokens`; a
    read token may use every GET.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers:
  - url: /
security:
  - bearer: []
  - {}

paths:
  /timer:
    post:
      operationId: createTimer
      summary: Create a timer
      description: The same id and body again changes nothing. A finished timer's id is free.
      parameters:
        - name: x-timer-id
          in: header
          description: An id of your own, of at most 256 bytes. The default is a UUID.
          schema: {type: string}
        - $ref: '#/components/parameters/traceparent'
      requestBody: {$ref: '#/components/requestBodies/Timer'}
      responses:
        '201': {$ref: '#/components/responses/Stored'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timer/{id}:
    parameters:
      - $ref: '#/components/parameters/id'
    get:
      operationId: getTimer
      summary: Read a timer in any state, with its attempts
      responses:
        '200':
          description: The timer, with its secrets masked.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Timer'}
        '404': {$ref: '#/components/responses/NotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}
    put:
      operationId: replaceTimer
      summary: Replace a pending or firing timer, and restart its countdown
      parameters:
        - $ref: '#/components/parameters/traceparent'
      requestBody: {$ref: '#/components/requestBodies/Timer'}
      responses:
        '200': {$ref: '#/components/responses/Stored'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}
    delete:
      operationId: cancelTimer
      summary: Cancel a pending or firing timer, or remove a dead one
      responses:
        '202':
          description: No new attempt will start.
          headers:
            x-timer-attempts:
              description: How many attempts had started. With 0, the call was never made.
              required: true
              schema: {type: integer}
        '404': {$ref: '#/components/responses/NotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timer/{id}/fire:
    parameters:
      - $ref: '#/components/parameters/id'
    post:
      operationId: fireTimer
      summary: Fire a timer now, or replay a dead one
      responses:
        '202': {$ref: '#/components/responses/Accepted'}
        '404': {$ref: '#/components/responses/NotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timers:
    post:
      operationId: createTimers
      summary: Create up to 1,000 timers, each of which succeeds or fails alone
      parameters:
        - $ref: '#/components/parameters/traceparent'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: array
              maxItems: 1000
              items: {$ref: '#/components/schemas/BulkTimer'}
          application/x-ndjson:
            schema: {$ref: '#/components/schemas/BulkTimer'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}
    get:
      operationId: listTimers
      summary: List the cluster's timers, soonest first
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/tag'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page. It may be short and still have a cursor; the last has none.
          content:
            application/json:
              schema:
                type: object
                required: [timers]
                properties:
                  timers:
                    type: array
                    items: {$ref: '#/components/schemas/Timer'}
                  cursor: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}
    delete:
      operationId: cancelTimers
      summary: Cancel every live timer with a tag, and remove every dead one
      parameters:
        - {name: tag, in: query, required: true, schema: {type: string}}
      responses:
        '202':
          description: None of them will start another attempt.
          content:
            application/json:
              schema:
                type: object
                required: [cancelled]
                properties:
                  cancelled: {type: integer}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timers/export:
    post:
      operationId: exportTimers
      summary: Read a page of pending and dead timers with nothing masked
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/tag'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: One timer a line.
          headers:
            x-next-cursor:
              description: The cursor of the next page, if there is one.
              schema: {type: string}
          content:
            application/x-ndjson:
              schema: {$ref: '#/components/schemas/ExportedTimer'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timers/import:
    post:
      operationId: importTimers
      summary: Restore up to 1,000 exported timers; an id that is still known gets 409
      requestBody:
        required: true
        content:
          application/x-ndjson:
            schema: {$ref: '#/components/schemas/ExportedTimer'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /ping:
    get:
      operationId: ping
      summary: Whether the process answers
      security: []
      responses:
        '200': {description: It does.}

  /ready:
    get:
      operationId: ready
      summary: Whether this node should get traffic
      security: []
      responses:
        '200': {description: It has joined and can write.}
        '503': {$ref: '#/components/responses/Unavailable'}

  /cluster:
    get:
      operationId: getCluster
      summary: The members and partitions, as this node sees them
      responses:
        '200':
          description: A lone node answers too.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Cluster'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /cluster/lookup:
    get:
      operationId: lookup
      summary: The members that follow a key on the ring
      parameters:
        - {name: key, in: query, required: true, schema: {type: string}}
        - {name: 'n', in: query, schema: {type: integer, minimum: 1, default: 1}}
      responses:
        '200':
          description: Distinct identities in ring order, the key's owner first.
          content:
            application/json:
              schema:
                type: object
                required: [members]
                properties:
                  members: {type: array, items: {type: string}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /cluster/rebalance:
    post:
      operationId: rebalance
      summary: Move partitions to where they belong, as SIGUSR2 does
      responses:
        '202': {$ref: '#/components/responses/Accepted'}
        4XX: {$ref: '#/components/responses/Refused'}

  /cluster/recover:
    post:
      operationId: recover
      summary: Seed lost streams from the copies now present
      description: Changes that only an absent node holds are not waited for.
      responses:
        '202': {$ref: '#/components/responses/Accepted'}
        4XX: {$ref: '#/components/responses/Refused'}

  /transports:
    get:
      operationId: listTransports
      summary: The transports on this node
      responses:
        '200':
          description: Each transport, and why it is not running if it is not.
          content:
            application/json:
              schema:
                type: object
                required: [transports]
                properties:
                  transports:
                    type: array
                    items: {$ref: '#/components/schemas/Transport'}
        4XX: {$ref: '#/components/responses/Refused'}

  /metrics:
    get:
      operationId: getMetrics
      summary: This node's metrics
      responses:
        '200':
          description: The Prometheus text format.
          content:
            text/plain: {}
        4XX: {$ref: '#/components/responses/Refused'}

  /openapi.yaml:
    get:
      operationId: getOpenApi
      summary: This description
      responses:
        '200':
          description: OpenAPI 3.1.
          content:
            application/yaml: {}
        4XX: {$ref: '#/components/responses/Refused'}

  /ui:
    get:
      operationId: getDashboard
      summary: The dashboard, whose static files are under this path
      security: []
      responses:
        '200':
          description: The page.
          content:
            text/html: {}
        3XX: {description: The way to the page.}

  /ui/activity:
    get:
      operationId: getActivity
      summary: Recent throughput and lateness, for the dashboard's charts
      responses:
        '200':
          description: Its shape belongs to the dashboard, and may change with any release.
          content:
            application/json:
              schema: {type: object}
        4XX: {$ref: '#/components/responses/Refused'}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}

  parameters:
    id:
      name: id
      in: path
      required: true
      description: Percent-encoded UTF-8, as `location` gives it.
      schema: {type: string}
    traceparent:
      name: traceparent
      in: header
      description: W3C trace context, carried to the delivery.
      schema: {type: string}
    state:
      name: state
      in: query
      description: States with commas between, or `all`.
      schema: {type: string, default: 'pending,firing,dead'}
    tag: {name: tag, in: query, schema: {type: string}}
    limit:
      name: limit
      in: query
      description: More than 1,000 is taken as 1,000.
      schema: {type: integer, minimum: 1, default: 100}
    cursor:
      name: cursor
      in: query
      description: From the page before, which must have had the same state and tag.
      schema: {type: string}

  requestBodies:
    Timer:
      required: true
      content:
        application/json:
          schema: {$ref: '#/components/schemas/TimerFields'}
          example:
            timeout: 6000
            data: {order: 7}
            callback: {transport: http, method: post, uri: 'http://localhost:9000/remind'}

  headers:
    reason:
      description: The body's message, in ASCII.
      required: true
      schema: {type: string}

  responses:
    Stored:
      description: The timer is durable.
      headers:
        location: {required: true, schema: {type: string}}
    Accepted: {description: Accepted.}
    Results:
      description: One result for each item, in order.
      headers:
        retry-after:
          description: Seconds to wait before sending again the items that got 503.
          schema: {type: integer}
      content:
        application/json:
          schema:
            type: object
            required: [results]
            properties:
              results:
                type: array
                items:
                  type: object
                  required: [status]
                  properties:
                    status: {type: integer, enum: [201, 400, 409, 413, 503]}
                    id: {type: string, description: With 201.}
                    message: {type: string, description: 'Otherwise, after the line or item number.'}
    BadRequest:
      description: The message names the field or parameter that is wrong.
      headers: {x-skyring-reason: {$ref: '#/components/headers/reason'}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    NotFound:
      description: No timer in a state that the request applies to has this id.
      headers: {x-skyring-reason: {$ref: '#/components/headers/reason'}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    Conflict:
      description: A different timer has this id.
      headers: {x-skyring-reason: {$ref: '#/components/headers/reason'}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    TooLarge:
      description: Over 256 KiB for a timer, or 16 MiB or 1,000 items for a bulk request.
      headers: {x-skyring-reason: {$ref: '#/components/headers/reason'}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    Refused:
      description: >-
        401 for a missing or unknown token; 403 for a read token, or another site's web page; 400,
        408, 414, 415 or 431 for a request that is malformed, too slow, too long or compressed.
      headers: {x-skyring-reason: {$ref: '#/components/headers/reason'}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
    Unavailable:
      description: Overloaded, or a partition cannot be reached. A change may or may not be made.
      headers:
        x-skyring-reason: {$ref: '#/components/headers/reason'}
        retry-after: {required: true, schema: {type: integer}}
      content: {application/json: {schema: {$ref: '#/components/schemas/Error'}}}

  schemas:
    Error:
      type: object
      required: [message]
      properties:
        message: {type: string}

    TimerFields:
      type: object
      required: [callback]
      oneOf:
        - required: [timeout]
        - required: [at]
        - required: [cron]
      properties:
        timeout:
          description: Milliseconds from now, or from `created`.
          type: [number, string]
          minimum: 1
          maximum: 2147483647
        created:
          description: Epoch milliseconds at which the countdown started.
          type: [number, string]
        at:
          description: An ISO 8601 time or epoch milliseconds, up to 100 years ahead.
          type: [string, number]
        cron:
          description: Five fields, six with seconds first, or `@daily` and its kin.
          type: string
        timezone:
          description: The IANA zone of `cron` (UTC by default), or of an `at` with no offset.
          type: string
        data:
          description: What to send. An object is delivered byte for byte.
          type: [object, string, 'null']
        callback: {$ref: '#/components/schemas/Callback'}
        tags:
          type: array
          maxItems: 16
          items: {type: string, minLength: 1, maxLength: 256}
        retry: {$ref: '#/components/schemas/Retry'}

    Callback:
      type: object
      required: [transport, method, uri]
      properties:
        transport: {type: string, examples: [http]}
        method: {type: string, examples: [post]}
        uri: {type: string}
        headers:
          type: object
          additionalProperties: {type: string}

    Retry:
      description: Keys that are left out take the node's defaults.
      type: object
      additionalProperties: false
      properties:
        attempts: {type: integer, minimum: 1, default: 12}
        initial: {type: number, minimum: 1, default: 1000, description: Milliseconds.}
        factor: {type: number, minimum: 1, default: 3}
        max: {type: number, minimum: 1, default: 36000000, description: Milliseconds.}

    BulkTimer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
      properties:
        id: {type: string}

    Progress:
      type: object
      required: [id, state, due, deliveryId, attempts, totalAttempts, history]
      properties:
        id: {type: string}
        state: {enum: [pending, firing, dead, delivered, cancelled]}
        due:
          description: The next or current attempt of a live timer; the last firing of any other.
          type: string
          format: date-time
        finished: {type: string, format: date-time}
        deliveryId: {type: string, format: uuid, description: The `webhook-id` of this firing.}
        attempts: {type: integer, description: Attempts started at this firing.}
        totalAttempts: {type: integer, description: Attempts started at any firing.}
        history:
          description: The latest finished attempts, oldest first.
          type: array
          items:
            type: object
            required: [time, duration]
            additionalProperties: false
            properties:
              time: {type: string, format: date-time}
              duration: {type: integer, description: Milliseconds.}
              status: {type: integer, description: The receiver's status code.}
              error: {type: string}

    Timer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
        - $ref: '#/components/schemas/Progress'
      required: [lastError, created]
      properties:
        lastError: {type: [string, 'null']}
        waiting: {type: string, description: What holds up a timer that is due.}

    ExportedTimer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
        - $ref: '#/components/schemas/Progress'
      required: [version]
      properties:
        version: {const: 1}
        firstDue: {type: string, format: date-time, description: When this firing fell due.}
        accepted: {type: string, format: date-time}
        traceparent: {type: string}
        dataText:
          description: In place of `data`, the text of an object that holds line breaks.
          type: string

    Cluster:
      type: object
      required: [self, members, checksums, partitions]
      properties:
        self: {type: string, description: The identity of the node that answers.}
        members:
          type: array
          items:
            type: object
            required: [identity, address, status]
            properties:
              identity: {type: string}
              address: {type: string}
              status: {enum: [alive, suspect]}
        checksums:
          description: Nodes agree on the ring if the names that they share have equal values.
          type: object
          additionalProperties: {type: integer}
        partitions:
          type: array
          items:
            type: object
            required: [id, owner, standby, pending, dead, overdue, lag, problem]
            properties:
              id: {type: integer}
              owner: {type: [string, 'null']}
              standby: {type: [string, 'null']}
              pending: {type: integer, description: Pending and firing timers.}
              dead: {type: integer}
              overdue: {type: integer, description: Milliseconds that its oldest timer has been due.}
              lag: {type: integer, description: Log entries that the standby has yet to apply.}
              problem: {type: [string, 'null'], description: Why it is not serving.}

    Transport:
      type: object
      required: [name, kind, state]
      properties:
        name: {type: string}
        kind: {enum: [builtin, embedded, jar, javascript, executable]}
        state: {enum: [running, unavailable, failed]}
        source: {type: string}
        error: {type: string}
