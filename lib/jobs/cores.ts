// Node 20 counts the host's cores even in a container that may use only a few of them.
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { fileSystem } from '../core/package-root.js';

function readOrEmpty(path: string): string {
  try {
    return fileSystem().readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** The cores' worth of time that one control group allows, in either version's files. */
function quotaIn(folder: string): number {
  const read = (name: string): string => readOrEmpty(`${folder}/${name}`);
  const limit = read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`;
  const [quota, period] = limit.split(' ').map(Number);
  return quota > 0 && period > 0 ? quota / period : Infinity;
}

/** The tightest CPU quota of this process's control groups and those above them, in cores. */
export function cpuQuota(root = ''): number {
  let cores = Infinity;
  for (const line of readOrEmpty(`${root}/proc/self/cgroup`).split('\n')) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (!group || !(controllers === '' || controllers.split(',').includes('cpu'))) continue;
    // A container may be told its path on the host, and yet have its own group at the top.
    for (let path = group; ; path = posix.dirname(path)) {
      cores = Math.min(cores, quotaIn(`${root}/sys/fs/cgroup/${controllers && 'cpu'}${path}`));
      if (path === '/') break;
    }
  }
  return cores;
}

let quota: number | undefined;

/** Rounds down, as a thread too many would spend the quota early and stall the event loop too. */
export function usableCores(): number {
  quota ??= process.platform === 'linux' ? cpuQuota() : Infinity;
  return Math.max(1, Math.min(availableParallelism(), Math.floor(quota)));
}
