import { existsSync, readFileSync } from 'node:fs';

/** A season, noise, and a spike every 2,000 points. */
export function metric(length) {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const values = new Float64Array(length);
  for (let t = 0; t < length; t++) {
    const noise = Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    values[t] = 100 + 5 * Math.sin((2 * Math.PI * t) / 24) + noise + (t % 2000 === 999 ? 30 : 0);
  }
  return values;
}

export async function residentMegabytes() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  return process.memoryUsage.rss() / 1e6;
}

/** On Linux, maxRSS starts at the size of the parent process. */
export function peakMegabytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  const kibibytes = /VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS;
  return (Number(kibibytes) * 1024) / 1e6;
}
