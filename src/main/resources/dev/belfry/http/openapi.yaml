openapi: 3.1.0
info:
  title: Belfry
  version: 1.1.0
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
        - $ref: '#/components/parameters/preferTimer'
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
      description: >-
        With `upsert`, it also creates the timer if there is none, and only edits a series that keeps its
        schedule and its start. An unchanged series is left as it is.
      parameters:
        - $ref: '#/components/parameters/upsert'
        - $ref: '#/components/parameters/traceparent'
        - $ref: '#/components/parameters/preferTimer'
      requestBody: {$ref: '#/components/requestBodies/Timer'}
      responses:
        '200': {$ref: '#/components/responses/Stored'}
        '201': {$ref: '#/components/responses/Stored'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}
    patch:
      operationId: patchTimer
      summary: Change some fields of a pending or firing timer
      description: >-
        A JSON merge patch, in which null removes a field. `data` is replaced whole, and a new kind
        of schedule removes the old one. The due time moves only if the schedule changes.
      parameters:
        - $ref: '#/components/parameters/preferTimer'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TimerPatch'}
            example: {data: {order: 8}}
          application/merge-patch+json:
            schema: {$ref: '#/components/schemas/TimerPatch'}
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
        '409': {$ref: '#/components/responses/Conflict'}
        '202': {$ref: '#/components/responses/Accepted'}
        '404': {$ref: '#/components/responses/NotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timer/{id}/pause:
    parameters:
      - $ref: '#/components/parameters/id'
    post:
      operationId: pauseTimer
      summary: Keep a pending or firing timer from starting any attempt
      description: A call in flight is not cut off. Only a resume ends the pause.
      responses:
        '202': {$ref: '#/components/responses/Accepted'}
        '404': {$ref: '#/components/responses/NotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timer/{id}/resume:
    parameters:
      - $ref: '#/components/parameters/id'
    post:
      operationId: resumeTimer
      summary: End a pause
      description: An overdue one-off timer fires. A series goes on with its next occurrence.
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
        - $ref: '#/components/parameters/upsert'
        - $ref: '#/components/parameters/traceparent'
        - $ref: '#/components/parameters/prefer'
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
        - $ref: '#/components/parameters/destination'
        - $ref: '#/components/parameters/retrying'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/order'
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
      summary: Cancel every live timer that matches, and remove every dead one
      description: It needs `tag` or `destination`. After a 503 it is safe to send again.
      parameters:
        - $ref: '#/components/parameters/tag'
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/destination'
        - $ref: '#/components/parameters/retrying'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/dryRun'
      responses:
        '202':
          description: None of them will start another attempt.
          content:
            application/json:
              schema:
                type: object
                required: [cancelled]
                properties:
                  cancelled: {type: integer, format: int64}
                  dryRun: {type: boolean}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /timers/fire:
    post:
      operationId: fireTimers
      summary: Replay every dead timer that matches, or retry every retrying one now
      description: It needs `state=dead` or `retrying=true`. After a 503 it is safe to send again.
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/tag'
        - $ref: '#/components/parameters/destination'
        - $ref: '#/components/parameters/retrying'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/dryRun'
      responses:
        '202':
          description: They are all due.
          content:
            application/json:
              schema:
                type: object
                required: [fired]
                properties:
                  fired: {type: integer, format: int64}
                  dryRun: {type: boolean}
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
        - $ref: '#/components/parameters/destination'
        - $ref: '#/components/parameters/retrying'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/order'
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
      description: >
        A line's status is 201 if its id was unknown, 200 if it was taken back from history, and 204 if a
        filter left it out.
      parameters:
        - name: restore
          in: query
          description: Also take back ids that are in history in these states, cancelled or delivered, with a comma between.
          schema: {type: string}
        - name: paused
          in: query
          description: Pause each pending timer as it is stored.
          schema: {type: boolean}
        - name: dryRun
          in: query
          description: Give each line's status, and store nothing.
          schema: {type: boolean}
        - name: state
          in: query
          description: Only lines in this state, pending or dead.
          schema: {type: string}
        - name: tag
          in: query
          description: Only timers with this tag.
          schema: {type: string}
        - name: destination
          in: query
          description: Only timers that call this scheme://host:port.
          schema: {type: string}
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

  /destinations:
    get:
      operationId: listDestinations
      summary: The cluster's destinations that have trouble, calls in flight, a pause or a limit, worst first
      parameters:
        - name: destination
          in: query
          description: Describe only this one, even if it has nothing to report.
          schema: {type: string}
        - name: configured
          in: query
          description: List only those with a pause or a limit.
          schema: {type: boolean}
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page of at most 128. It may be short and still have a cursor; the last has none.
          content:
            application/json:
              schema:
                type: object
                required: [destinations]
                properties:
                  destinations:
                    type: array
                    items: {$ref: '#/components/schemas/Destination'}
                  cursor: {type: string}
                  partial:
                    description: Present while timers from before format 2 are still being counted.
                    type: boolean
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
        4XX: {$ref: '#/components/responses/Refused'}

  /destinations/{destination}:
    parameters:
      - name: destination
        in: path
        required: true
        description: '`scheme://host:port`, percent-encoded.'
        schema: {type: string}
    patch:
      operationId: patchDestination
      summary: Pause, resume or limit a destination for the whole cluster
      description: A field that is left out stays as it is, and null returns it to the settings.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              title: DestinationPatch
              type: object
              additionalProperties: false
              properties:
                paused: {type: [boolean, 'null']}
                concurrency: {type: [integer, 'null'], minimum: 1, maximum: 1000000}
                rate: {type: [number, 'null'], minimum: 0.001, maximum: 1000000}
            example: {paused: false, rate: 20}
      responses:
        '200':
          description: Every partition has the change. After a pause, no attempt starts on any node.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/DestinationRule'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '400': {$ref: '#/components/responses/BadRequest'}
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

  /settled:
    get:
      operationId: settled
      summary: Whether it is safe to stop the next node
      security: []
      responses:
        '200': {description: 'This node is ready, every replica is in sync, and no partition is moving.'}
        '503': {$ref: '#/components/responses/Unavailable'}

  /cluster:
    get:
      operationId: getCluster
      summary: The members, partitions and format, as this node sees them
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

  /cluster/upgrade:
    post:
      operationId: upgrade
      summary: Say that the absent members are gone, so that the format may move on
      description: >-
        A member that is present still holds the step back if it runs an older release or sets
        cluster:format. Once the step is taken, the older release can no longer be run.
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
    upsert:
      name: upsert
      in: query
      description: Create the timer (201) or replace it (200), whatever state its id is in.
      schema: {type: boolean}
    traceparent:
      name: traceparent
      in: header
      description: W3C trace context, carried to the delivery.
      schema: {type: string}
    prefer:
      name: Prefer
      in: header
      description: With `handling=strict`, a timer that would get a warning gets a 400.
      schema: {type: string}
    preferTimer:
      name: Prefer
      in: header
      required: true
      description: >-
        `return=representation` makes the timer the answer's body. Add `, handling=strict` to get a 400
        in place of a warning. The node also takes a request without this header, and answers with an
        empty body. It is marked as required because generated clients cannot read that answer.
      schema: {type: string, default: return=representation}
    state:
      name: state
      in: query
      description: States with commas between, or `all`.
      schema: {type: string, default: 'pending,firing,dead'}
    tag: {name: tag, in: query, schema: {type: string}}
    destination:
      name: destination
      in: query
      description: The `scheme://host:port` of the callback. Without a port, the scheme's own.
      schema: {type: string}
    retrying:
      name: retrying
      in: query
      description: Whether an attempt at the current firing has failed, and another is to come or under way.
      schema: {type: boolean}
    from:
      name: from
      in: query
      description: The earliest `due` of a live timer, or `finished` of another. Any time that `at` takes.
      schema: {type: string}
    to:
      name: to
      in: query
      description: The latest such time.
      schema: {type: string}
    order:
      name: order
      in: query
      description: '`desc` lists the latest first.'
      schema: {type: string, enum: [asc, desc]}
    dryRun:
      name: dryRun
      in: query
      description: Only count, and change nothing.
      schema: {type: boolean}
    limit:
      name: limit
      in: query
      description: More than 1,000 is taken as 1,000.
      schema: {type: integer, minimum: 1, default: 100}
    cursor:
      name: cursor
      in: query
      description: From the page before, which must have had the same filters.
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
      description: The timer is durable. The body is empty unless `Prefer` asks for the timer.
      headers:
        location: {required: true, schema: {type: string}}
        x-timer-warning:
          description: What was accepted but is probably a mistake, such as an unknown field.
          schema: {type: string}
        preference-applied:
          description: '`return=representation`, if there is a body.'
          schema: {type: string}
      content: {application/json: {schema: {$ref: '#/components/schemas/Timer'}}}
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
            title: Results
            type: object
            required: [results]
            properties:
              dryRun: {type: boolean, description: True if this was an import's dry run.}
              results:
                type: array
                items:
                  type: object
                  required: [status]
                  properties:
                    status: {type: integer, enum: [200, 201, 204, 400, 409, 413, 503]}
                    id: {type: string, description: 'With 200, 201 and 204.'}
                    warning: {type: string, description: What was accepted but is probably a mistake.}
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
      description: A different timer has this id, or the timer to be fired is paused.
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

    # Generators turn `oneOf` and lists of types into wrapper classes that cannot read a timer. They
    # pass over `if` and `else`, which tell a validator the same. A `then` on this schema itself would
    # make them drop it from each `allOf`.
    TimerFields:
      description: A timer has exactly one of `timeout`, `at`, `cron` and `every`.
      type: object
      required: [callback]
      if:
        oneOf:
          - required: [timeout]
          - required: [at]
          - required: [cron]
          - required: [every]
      else: {not: {}}
      properties:
        timeout:
          description: Milliseconds, or a duration such as `90s` or `30d`, from now or from `created`.
          if: {type: number}
          then: {minimum: 1, maximum: 2147483647}
          else: {type: string}
        created:
          description: Epoch milliseconds at which the countdown started.
          if: {type: number}
          else: {type: string}
        at:
          description: A time as ISO 8601, SQL, `date` or a mail header writes it, or epoch milliseconds, up to 100 years ahead.
          if: {type: number}
          else: {type: string}
        cron:
          description: Five fields, six with seconds first, or seven with a year; or `@daily`, `@every 90m`, `cron(...)` or `rate(...)`.
          type: string
        every:
          description: A fixed interval of 100 ms or more, from `start` or else one interval from now.
          if: {type: number}
          else: {type: string}
        start:
          description: A time before which a series has no occurrence.
          if: {type: number}
          else: {type: string}
        until:
          description: A time after which a series has no occurrence.
          if: {type: number}
          else: {type: string}
        count:
          description: The most occurrences of a series.
          type: integer
          minimum: 1
        jitter:
          description: A duration. Every occurrence is later by the same share of it, drawn from the id.
          if: {type: number}
          else: {type: string}
        expires:
          description: A duration. No attempt starts later than this after its firing fell due.
          if: {type: number}
          else: {type: string}
        paused:
          description: Shown while the timer is paused. In a request, true stores it paused.
          type: boolean
        onFailure:
          description: >-
            Called when a firing has failed for good or expired, with a JSON object that has `id`,
            `due`, `attempts`, `lastError` and `data`.
          $ref: '#/components/schemas/Callback'
        timezone:
          description: The zone of `cron` (UTC by default), or of a time with no offset. An IANA or Windows name, or an offset such as `UTC+2`.
          type: string
        data:
          description: What to send. An object or an array is delivered byte for byte.
          if: {type: object}
          else: {type: [array, string, 'null']}
        callback: {$ref: '#/components/schemas/Callback'}
        tags:
          type: array
          maxItems: 16
          items: {type: string, minLength: 1, maxLength: 256}
        retry: {$ref: '#/components/schemas/Retry'}

    TimerPatch:
      description: Any of a timer's fields. Objects other than `data` are merged key by key.
      type: object
      additionalProperties: true

    Callback:
      type: object
      required: [transport, method, uri]
      properties:
        transport: {type: string, examples: [http]}
        method: {type: string, examples: [post]}
        uri: {type: string}
        timeout:
          description: A duration. The limit for one attempt, up to `limits:attempt` (15 minutes).
          if: {type: number}
          else: {type: string}
        headers:
          description: A value of `********`, as GET shows it, stands for the stored one.
          type: object
          maxProperties: 1000
          additionalProperties: {type: string}

    # A `default` here would be sent by generated clients, and override the node's settings.
    Retry:
      description: Keys that are left out take the node's defaults.
      type: object
      additionalProperties: false
      properties:
        attempts: {type: integer, minimum: 1}
        initial: {if: {type: number}, then: {minimum: 1}, else: {type: string}, description: A duration.}
        factor: {type: number, minimum: 1}
        max: {if: {type: number}, then: {minimum: 1}, else: {type: string}, description: A duration.}

    # Generators lose properties that stand beside an `allOf`, so these stand inside it.
    BulkTimer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
        - type: object
          properties:
            id: {type: string}

    Progress:
      type: object
      required: [id, state, due, deliveryId, attempts, totalAttempts, history]
      properties:
        id: {type: string}
        state: {type: string, enum: [pending, firing, dead, delivered, cancelled]}
        due:
          description: The next or current attempt of a live timer; the last firing of any other.
          type: string
          format: date-time
        finished: {type: string, format: date-time}
        deliveryId: {type: string, format: uuid, description: The `webhook-id` of this firing.}
        attempts: {type: integer, description: Attempts started at this firing.}
        totalAttempts: {type: integer, format: int64, description: Attempts started at any firing.}
        occurrence: {type: integer, format: int64, description: 'Which of a series'' `count` this is, from 1.'}
        history:
          description: The latest finished attempts, oldest first.
          type: array
          items:
            type: object
            required: [time, duration]
            additionalProperties: false
            properties:
              time: {type: string, format: date-time}
              duration: {type: integer, format: int64, description: Milliseconds.}
              status: {type: integer, description: The receiver's status code.}
              error: {type: string}
              response:
                description: >-
                  Up to 1 KiB of a failed attempt's answer, if `history:responses` keeps it. A read
                  token never sees it.
                type: string

    Timer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
        - $ref: '#/components/schemas/Progress'
        - type: object
          required: [lastError, created]
          properties:
            lastError: {type: [string, 'null']}
            waiting: {type: string, description: What holds up a timer that is due.}

    ExportedTimer:
      allOf:
        - $ref: '#/components/schemas/TimerFields'
        - $ref: '#/components/schemas/Progress'
        - type: object
          required: [version]
          properties:
            version: {type: integer, enum: [1, 2], description: 2 if the timer has a field that 1.0 lacks.}
            expired: {type: boolean, description: A firing has expired since the latest attempt.}
            resumed: {type: string, format: date-time, description: When a series was resumed during this firing.}
            firstDue: {type: string, format: date-time, description: When this firing fell due.}
            accepted: {type: string, format: date-time}
            traceparent: {type: string}
            dataText:
              description: In place of `data`, the text of an object that holds line breaks.
              type: string

    DestinationRule:
      type: object
      required: [destination, paused]
      properties:
        destination: {type: string}
        paused: {type: boolean}
        pausedSince: {type: [string, 'null'], format: date-time}
        concurrency: {type: [integer, 'null'], description: Calls in flight in the whole cluster; null if the settings decide.}
        rate: {type: [number, 'null'], description: Calls a second in the whole cluster; null if the settings decide.}

    Destination:
      allOf:
        - $ref: '#/components/schemas/DestinationRule'
        - type: object
          required: [overdue, retrying, dead, inFlight]
          properties:
            overdue: {type: integer, format: int64, description: 'Pending timers that have been due for over a second, those held by a pause included.'}
            retrying: {type: integer, format: int64}
            dead: {type: integer, format: int64}
            inFlight: {type: integer, format: int64}
            since: {type: [string, 'null'], format: date-time, description: When the first timer of this trouble fell due.}
            lastError: {type: [string, 'null']}
            lastErrorAt: {type: [string, 'null'], format: date-time}

    Cluster:
      type: object
      required: [self, members, checksums, partitions, format, newestFormat, blockers]
      properties:
        self: {type: string, description: The identity of the node that answers.}
        members:
          type: array
          items:
            type: object
            required: [identity, address, status, version]
            properties:
              identity: {type: string}
              address: {type: string}
              status: {type: string, enum: [alive, suspect]}
              version: {type: [string, 'null'], description: Null until its first heartbeat.}
              skew:
                type: [integer, 'null']
                format: int64
                description: >-
                  By how many milliseconds its clock is ahead of that of the node that answers. Null
                  for that node, and until it has been measured.
        problems:
          description: What is wrong on the node that answers. The operations manual explains each kind.
          type: array
          items:
            type: object
            required: [kind, message]
            properties:
              kind: {type: string}
              message: {type: string}
        checksums:
          description: Nodes agree on the ring if the names that they share have equal values.
          type: object
          additionalProperties: {type: integer, format: int64}
        partitions:
          type: array
          items:
            type: object
            required: [id, owner, standby, pending, dead, overdue, lag, problem]
            properties:
              id: {type: integer}
              owner: {type: [string, 'null']}
              standby: {type: [string, 'null']}
              pending: {type: integer, format: int64, description: Pending and firing timers.}
              dead: {type: integer, format: int64}
              overdue: {type: integer, format: int64, description: Milliseconds that its oldest timer has been due.}
              lag: {type: integer, format: int64, description: Log entries that the standby has yet to apply.}
              sideStream: {type: boolean, description: Whether its calls would go on while NATS elects a leader for its log.}
              problem: {type: [string, 'null'], description: Why it is not serving.}
        format:
          description: The format that the cluster writes, or null before this node knows it.
          type: [integer, 'null']
        newestFormat: {type: integer, description: The newest format that this node knows.}
        blockers:
          description: The members, present or absent, that hold back the step to a newer format.
          type: array
          items:
            type: object
            required: [member, reason]
            properties:
              member: {type: string, description: Its identity.}
              reason: {type: string}

    Transport:
      type: object
      required: [name, kind, state]
      properties:
        name: {type: string}
        kind: {type: string, enum: [builtin, embedded, jar, javascript, executable]}
        state: {type: string, enum: [running, unavailable, failed]}
        source: {type: string}
        error: {type: string}
