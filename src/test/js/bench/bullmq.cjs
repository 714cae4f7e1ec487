// A peer in scripts/bench: BullMQ on the Redis whose port is the argument.
const readline = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { Queue, Worker } = require('bullmq');
const { Redis } = require('ioredis');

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

  /** Adds jobs on a fixed schedule, each due a second later, and gives their p99 lateness. */
  async lateness(perSecond, millis) {
    const queue = new Queue('lateness', { connection });
    const count = Math.floor((perSecond * millis) / 1000);
    const now = () => performance.timeOrigin + performance.now();
    const late = [];
    const run = async (job) => late.push(now() - job.timestamp - 1000);
    const worker = new Worker('lateness', run, { connection, concurrency: WORKER_CONCURRENCY });
    await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
    const start = Date.now();
    const added = [];
    for (let i = 0; i < count; i++) {
      const timestamp = start + Math.floor((i * 1000) / perSecond);
      if (timestamp > Date.now()) await sleep(timestamp - Date.now());
      added.push(queue.add('timer', data, { timestamp, delay: 1000, removeOnComplete: true }));
    }
    await Promise.all(added);
    while (late.length < count) await sleep(50);
    await Promise.all([worker.close(), queue.close()]);
    return late.sort((a, b) => a - b)[Math.floor(count * 0.99)];
  },

  /** Gives the bytes by which Redis grows for each delayed job. */
  async memory(count) {
    const queue = new Queue('memory', { connection });
    const redis = new Redis(connection);
    const used = async () => Number(/used_memory:(\d+)/.exec(await redis.info('memory'))[1]);
    const before = await used();
    const job = { name: 'timer', data, opts: { delay: HOUR } };
    for (let added = 0; added < count; added += BATCH) {
      await queue.addBulk(Array(Math.min(BATCH, count - added)).fill(job));
    }
    const bytes = ((await used()) - before) / count;
    await Promise.all([queue.close(), redis.quit()]);
    return bytes;
  },
};

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [name, ...numbers] = line.split(' ');
    console.log(await commands[name](...numbers.map(Number)));
  }
})();
