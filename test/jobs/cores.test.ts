import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { cpuQuota } from '../../lib/jobs/cores.js';
import { scratchFolder } from '../support/processes.js';

const V1 = '5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc\n3:cpuset:/docker/abc';

test.each([
  ['a container', '0::/', { 'cpu.max': '150000 100000\n' }, 1.5],
  ['a container with no limit', '0::/', { 'cpu.max': 'max 100000\n' }, Infinity],
  [
    'a service whose slice is tighter',
    '0::/app.slice/web.service',
    { 'app.slice/cpu.max': '200000 100000', 'app.slice/web.service/cpu.max': '800000 100000' },
    2,
  ],
  ['version 1', V1, { 'cpu/cpu.cfs_quota_us': '50000', 'cpu/cpu.cfs_period_us': '100000' }, 0.5],
  [
    'version 1 with no limit',
    V1,
    { 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '100000' },
    Infinity,
  ],
  ['a system with no control groups', '', {}, Infinity],
])('the CPU quota of %s', (_, groups, files, cores) => {
  const root = scratchFolder();
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  write('proc/self/cgroup', groups);
  for (const [path, text] of Object.entries(files)) write(`sys/fs/cgroup/${path}`, text);
  expect(cpuQuota(root)).toBe(cores);
});
