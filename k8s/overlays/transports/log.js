/** Writes each timer's id to the node's log. Put your own transports in its place. */
module.exports = class Log {
  /**
   * @param {string} method
   * @param {string} uri
   * @param {unknown} payload
   * @param {string} id
   * @param {{success(id: string): void}} store
   */
  exec(method, uri, payload, id, store) {
    console.log(`timer ${id} fired`);
    store.success(id);
  }
};
