import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { scratchFolder, startProcess } from './processes.js';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function startRedis({ persistent = true } = {}) {
  const port = await freePort();
  const settings = {
    ...{ port, bind: '127.0.0.1', dir: scratchFolder(), save: '' },
    ...{ appendonly: persistent ? 'yes' : 'no', appendfsync: 'always' },
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  let server: ReturnType<typeof startProcess>;
  const start = () => {
    server = startProcess('redis-server', args);
    return server.printed(/Ready to accept/);
  };
  await start();
  const url = `redis://127.0.0.1:${port}`;
  const client = new Redis(url, { maxRetriesPerRequest: null }).on('error', () => {});
  onTestFinished(() => client.disconnect());
  const restart = async () => {
    await server.stop('SIGKILL');
    await start();
  };
  const running = () => client.llen('bull:oddbeat:active');
  const pid = Number(/process_id:(\d+)/.exec(await client.info('server'))[1]);
  /** For the server as it was first started. */
  const signal = (name) => process.kill(pid, name);
  return { url, port, client, signal, restart, running, leftovers: () => client.keys('oddbeat:*') };
}
