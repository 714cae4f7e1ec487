// Runs one Skyring transport, unchanged, behind Belfry's child-process protocol.
// Arguments: "describe" or "run"; the module; a further folder to resolve it from.
// Answers go to file descriptor 3. Stdout has been joined to stderr, so no way of printing,
// from console.log to a native addon's, can disturb them.
;(() => {
  'use strict'

  const fs = require('node:fs')
  const Module = require('node:module')
  const path = require('node:path')
  const util = require('node:util')

  const PROTOCOL = 1
  const ANSWERS = 3
  const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal']

  /**
   * @typedef {object} Request A line from Belfry; which fields it has depends on its type.
   * @property {'start' | 'check' | 'deliver'} type
   * @property {number} seq
   * @property {string} name
   * @property {object} settings
   * @property {number} timeout
   * @property {string} timerId
   * @property {number} created
   * @property {number} due
   * @property {string} method
   * @property {string} uri
   * @property {Record<string, string>} headers
   * @property {{method?: string}} [extras]
   * @property {string | object | null} data
   *
   * @typedef {object} Instance
   * @property {(method: string, uri: string, data: unknown, id: string, store: Store) => any} exec
   * @property {(method: string, uri: string) => unknown} [checkCallback]
   * @property {(done: () => void) => any} [shutdown]
   * @property {boolean} [acceptsArrays]
   *
   * @typedef {(error?: Error | null) => void} Done
   */

  let unsent = ''

  /** Answers made in one turn of the event loop share one write. @param {string} line */
  function send(line) {
    if (!unsent) setImmediate(flush)
    unsent += line + '\n'
  }

  function flush() {
    const bytes = Buffer.from(unsent)
    unsent = ''
    for (let sent = 0; sent < bytes.length; ) sent += fs.writeSync(ANSWERS, bytes, sent)
  }

  /** @param {any} error */
  function reasonOf(error) {
    return String(error?.message || error?.code || error || 'the transport failed').slice(0, 1000)
  }

  /** Pino's methods. @returns {Record<string, any>} */
  function logger() {
    /** @type {Record<string, any>} */
    const log = {level: process.env.DEBUG ? 'trace' : 'info', child: logger}
    log.isLevelEnabled = (/** @type {string} */ level) =>
      LEVELS.includes(log.level) && LEVELS.indexOf(level) >= LEVELS.indexOf(log.level)
    log.silent = log.flush = () => {}
    for (const level of LEVELS) {
      log[level] = (/** @type {any[]} */ ...args) => {
        if (!log.isLevelEnabled(level)) return
        // Pino takes an object first, then a format and its values.
        const subject = typeof args[0] === 'object' ? [args.shift()] : []
        const details = subject.map((it) =>
          it instanceof Error ? String(it) : util.inspect(it, {breakLength: Infinity})
        )
        console.error('%s', [level, util.format(...args), ...details].filter(Boolean).join(' '))
      }
    }
    return log
  }

  /** What `require('skyring').Transport` is. */
  class Transport {
    constructor() {
      this.log = logger()
    }

    /** @param {() => void} [done] */
    shutdown(done) {
      done?.()
    }

    get [Symbol.for('SkyringTransport')]() {
      return 'transport'
    }

    get [Symbol.toStringTag]() {
      return 'SkyringTransport'
    }
  }

  function provideSkyring() {
    const loader = /** @type {any} */ (Module)
    const load = loader._load
    /** @param {string} request @param {unknown[]} rest */
    loader._load = function (request, ...rest) {
      if (request === 'skyring') return {Transport}
      if (/^skyring\/lib\/transports\/transport(\.js)?$/.test(request)) return Transport
      return load.call(this, request, ...rest)
    }
  }

  /** The newest unanswered delivery of each timer. @type {Map<string, Store>} */
  const unanswered = new Map()

  /**
   * Skyring's timer store, as a transport sees it. Each delivery gets its own, so that a replaced
   * timer's old call cannot answer for the new one; but any store can answer for another timer, as
   * transports that batch expect.
   */
  class Store {
    #request
    #answered = false
    overdueAt

    /** @param {Request} request */
    constructor(request) {
      this.#request = request
      this.overdueAt = performance.now() + (request.timeout ?? start.timeout)
    }

    /** @param {string} id @param {Done} [done] */
    success(id, done) {
      this.#answer(id, '"outcome":"delivered"', done)
    }

    /** @param {string} id @param {unknown} error @param {Done} [done] */
    failure(id, error, done) {
      this.#answer(id, `"outcome":"retry","reason":${JSON.stringify(reasonOf(error))}`, done)
    }

    /** @param {string} id @param {Done} [done] */
    remove(id, done) {
      this.success(id, done)
    }

    /** @param {string} id @param {Done} [done] */
    cancel(id, done) {
      this.success(id, done)
    }

    /** @param {string} id */
    has(id) {
      return this.#find(id) !== undefined
    }

    /** @param {string} id */
    get(id) {
      const store = this.#find(id)
      if (!store) return undefined
      const {created, due, data, method, uri, headers, extras} = store.#request
      const sent = Object.keys(headers).length ? {headers, ...extras} : extras
      const callback = {transport: start.name, method, uri, ...sent}
      return {id, created, timer: null, payload: {timeout: due - created, data, callback}}
    }

    /** @param {string} id */
    #find(id) {
      return id === this.#request.timerId && !this.#answered ? this : unanswered.get(id)
    }

    /** @param {string} id @param {string} fields @param {Done} [done] */
    #answer(id, fields, done) {
      const store = this.#find(id)
      if (store) {
        store.#answered = true
        if (unanswered.get(id) === store) unanswered.delete(id)
        send(`{"seq":${store.#request.seq},${fields}}`)
      }
      if (typeof done === 'function') setImmediate(done, null)
    }
  }

  /** @type {Request} */
  let start
  /** @type {Instance} */
  let transport
  let keepMethodCase = false

  /** @param {any} exported @returns {boolean} */
  const isClass = (exported) => typeof exported.prototype?.exec === 'function'

  /** @param {string} file @returns {any} */
  function load(file) {
    const module = require(file)
    const exported = module?.__esModule ? module.default : module
    if (typeof exported !== 'function' || !exported.name) {
      throw new TypeError('a transport must export a named class or function')
    }
    if (!isClass(exported) && /^class\b/.test(Function.prototype.toString.call(exported))) {
      throw new TypeError('a transport class must have exec(method, uri, payload, id, store)')
    }
    return exported
  }

  /** @param {any} exported @param {Request} request */
  function begin(exported, request) {
    start = request
    process.title = `belfry-transport-${start.name}`
    transport = isClass(exported)
      ? new exported(start.settings)
      : {exec: exported, shutdown: exported.shutdown, checkCallback: exported.checkCallback}
    setInterval(forgetOverdue, Math.min(start.timeout, 60_000)).unref()
    const arrays = !!(transport.acceptsArrays ?? exported.acceptsArrays)
    send(JSON.stringify({protocol: PROTOCOL, check: !!transport.checkCallback, arrays}))
    keepMethodCase = Object.entries(start.settings).some(
      ([name, value]) => name.toLowerCase() === 'keepmethodcase' && value === true
    )
  }

  /** @param {Request} request */
  function methodOf(request) {
    return (keepMethodCase && request.extras?.method) || request.method
  }

  function forgetOverdue() {
    for (const [id, store] of unanswered) {
      if (performance.now() >= store.overdueAt) unanswered.delete(id)
    }
  }

  /** @param {Request} request */
  function deliver(request) {
    const id = request.timerId
    const store = new Store(request)
    unanswered.set(id, store)
    try {
      const result = transport.exec(methodOf(request), request.uri, request.data, id, store)
      if (result instanceof Promise) result.catch((error) => store.failure(id, error))
    } catch (error) {
      store.failure(id, error)
    }
  }

  /** @param {Request} request */
  async function check(request) {
    const {seq, uri} = request
    try {
      await transport.checkCallback?.(methodOf(request), uri)
      send(JSON.stringify({seq, outcome: 'accept'}))
    } catch (error) {
      send(JSON.stringify({seq, outcome: 'refuse', reason: reasonOf(error)}))
    }
  }

  function stop() {
    const exit = () => process.exit(0)
    const result = transport?.shutdown?.(exit)
    if (!transport?.shutdown?.length) Promise.resolve(result).finally(exit)
  }

  /** @param {any} exported */
  function serve(exported) {
    let partial = ''
    process.stdin.setEncoding('utf8')
    process.stdin.on('end', stop)
    process.stdin.on('data', (chunk) => {
      const lines = (partial + chunk).split('\n')
      partial = lines.pop() ?? ''
      for (const line of lines) {
        /** @type {Request} */
        const request = JSON.parse(line)
        if (request.type === 'deliver') deliver(request)
        else if (request.type === 'check') check(request)
        else if (request.type === 'start') begin(exported, request)
      }
    })
  }

  /** @param {string} specifier @param {string} folder */
  function resolve(specifier, folder) {
    try {
      return require.resolve(path.resolve(specifier))
    } catch {
      return require.resolve(specifier, {paths: [process.cwd(), path.resolve(folder)]})
    }
  }

  // What was answered before a crash or an exit must not be delivered again.
  process.on('exit', flush)
  process.on('uncaughtException', (error) => {
    // Belfry shows the last line as the reason why a transport did not start.
    const [summary] = String(error).split('\n')
    const places = String(error?.stack ?? '').split('\n')
    const place = places.find((line) => /:\d+/.test(line) && !/node:|\[eval\]/.test(line)) ?? ''
    console.error('%s %s', summary, place.trim())
    process.exit(1)
  })

  const [mode, specifier, folder] = process.argv.slice(1)
  provideSkyring()
  const file = resolve(specifier, folder)
  const exported = load(file)
  if (mode === 'describe') {
    send(JSON.stringify({protocol: PROTOCOL, name: exported.name, file}))
    process.exit(0)
  }
  serve(exported)
})()
