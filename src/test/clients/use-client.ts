// Uses the generated TypeScript client on the node at the given URL, and prints what it sees.
import { Configuration, DefaultApi } from './typescript/index';

declare const process: { argv: string[] };

async function main(basePath: string, uri: string): Promise<void> {
  const api = new DefaultApi(new Configuration({ basePath }));
  const prefer = 'return=representation, handling=strict';
  const shared = { tags: ['typescript'], callback: { transport: 'http', method: 'post', uri } };
  const once = { timeout: 3_600_000, data: { order: 'seven' }, retry: { attempts: 2 }, ...shared };

  const { id } = await api.createTimer({ prefer, timerFields: once });
  const timer = await api.getTimer({ id });
  console.log(`read ${timer.state} ${timer.data.order}`);
  console.log(`retry ${timer.retry?.attempts} ${timer.retry?.initial}`);
  const series = { every: '90m', data: 'text', ...shared };
  await api.replaceTimer({ id: 'typescript', prefer, timerFields: series, upsert: true });
  const patched = await api.patchTimer({ id: 'typescript', prefer, body: { data: 'new' } });
  console.log(`patched ${patched.data}`);
  console.log(`listed ${(await api.listTimers({ tag: 'typescript' })).timers.length}`);
  const report = { id: 'typescript-report' };
  const declared = {
    ...report,
    every: '90m',
    start: '2090-01-02T09:00Z',
    until: '2091-01-01T00:00Z',
    count: 10,
    jitter: '10m',
    expires: '1h',
    callback: { ...shared.callback, timeout: '5m' },
    onFailure: shared.callback,
  };
  for (let i = 0; i < 2; i++) {
    const { results } = await api.createTimers({ bulkTimer: [declared], upsert: true });
    console.log(`declared ${results[0].status}`);
  }
  await api.pauseTimer(report);
  const held = await api.getTimer(report);
  console.log(`held ${held.paused} ${held.count} ${held.jitter} ${held.expires}`);
  console.log(`calls ${held.callback.timeout} ${held.onFailure?.method}`);
  await api.resumeTimer(report);
  await api.cancelTimer({ id });
  console.log(`then ${(await api.getTimer({ id })).state}`);
  console.log(`members ${(await api.getCluster()).members.length}`);
}

main(process.argv[2], process.argv[3]);
