// A transport as Skyring's are written. It appends each timer's data to a file as a line of JSON.
//
//   belfry run --transport journal.js --transports:journal:dir=/var/log/timers
//   "callback": {"transport": "journal", "method": "append", "uri": "orders"}
'use strict'

const fs = require('node:fs')
const path = require('node:path')
const {Transport} = require('skyring')

module.exports = class Journal extends Transport {
  /** @param {{dir?: string}} settings everything under `transports:journal` */
  constructor(settings) {
    super(settings)
    this.dir = settings.dir ?? 'journal'
    fs.mkdirSync(this.dir, {recursive: true})
    this.log.info('writing to %s', this.dir)
  }

  /**
   * Refuses a timer when it is created. Optional, and unknown to Skyring.
   * @param {string} method
   * @param {string} uri
   */
  checkCallback(method, uri) {
    if (method !== 'append') throw new Error('callback.method must be append')
    if (!/^[\w-]+$/.test(uri)) throw new Error('callback.uri must be a name such as orders')
  }

  /**
   * @param {string} method
   * @param {string} uri
   * @param {unknown} payload
   * @param {string} id
   * @param {import('skyring').Store} store
   */
  exec(method, uri, payload, id, store) {
    // A timer may have been accepted while this process was down, so check again.
    this.checkCallback(method, uri)
    const line = JSON.stringify({id, data: payload}) + '\n'
    fs.appendFile(path.join(this.dir, `${uri}.jsonl`), line, (error) => {
      if (error) store.failure(id, error)
      else store.success(id)
    })
  }
}
