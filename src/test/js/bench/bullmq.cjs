// The peer in scripts/bench: BullMQ on the Redis whose port is the argument. It reads one command a
// line and answers each with a rate, so that it stays as warm between rounds as Belfry does.
const readline = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { Queue, Worker } = require('bullmq');

const connection = { host: '127.0.0.1', port: Number(process.argv[2]), maxRetriesPerRequest: null };
const data = { bench: 'x'.repeat(88) };
const HOUR = 3_600_000;
const BATCH = 1000;
// BullMQ's guide suggests 100 to 300 for jobs that only wait on I/O.
const WORKER_CONCURRENCY = 200;

const commands = {
  /** Adds delayed jobs one at a time, with so many calls in flight. */
  async create(millis, inFlight) {
    const queue = new Queue('creates', { connection });
    await queue.waitUntilReady();
    const start = performance.now();
    let created = 0;
    const caller = async () => {
      while (performance.now() - start < millis) {
        await queue.add('timer', data, { delay: HOUR + Math.floor(Math.random() * 23 * HOUR) });
        created++;
      }
    };
    await Promise.all(Array.from({ length: inFlight }, caller));
    const rate = (created * 1000) / (performance.now() - start);
    await queue.close();
    return rate;
  },

  /** Adds delayed jobs, and once all are due times a worker that does nothing with them. */
  async drain(count) {
    const queue = new Queue('herd', { connection });
    const job = { name: 'timer', data, opts: { delay: 100, removeOnComplete: true } };
    for (let added = 0; added < count; added += BATCH) {
      await queue.addBulk(Array(Math.min(BATCH, count - added)).fill(job));
    }
    const options = { connection, concurrency: WORKER_CONCURRENCY, autorun: false };
    const worker = new Worker('herd', async () => {}, options);
    await worker.waitUntilReady();
    await sleep(200);
    const start = performance.now();
    let completed = 0;
    await new Promise((resolve, reject) => {
      worker.on('completed', () => ++completed === count && resolve());
      worker.on('error', reject);
      worker.run().catch(reject);
    });
    const rate = (count * 1000) / (performance.now() - start);
    await Promise.all([worker.close(), queue.close()]);
    return rate;
  },
};

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [name, ...numbers] = line.split(' ');
    console.log(await commands[name](...numbers.map(Number)));
  }
})();
