// Usage: npm run test:kafka -- [ARGUMENTS OF VITEST]
// Installs the broker and the client outside the package's own dependencies, and runs test/kafka.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

function run(command, args, env = {}) {
  const { status } = spawnSync(command, args, {
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  if (status !== 0) process.exit(status ?? 1);
}

run(process.execPath, ['scripts/install-kafka.js']);
run(process.execPath, ['scripts/build.js', 'js']);
run('npx', ['vitest', 'run', '--project', 'kafka', ...process.argv.slice(2)], {
  NODE_PATH: resolve('.cache/kafka/node_modules'),
});
