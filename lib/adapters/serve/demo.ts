// Simulated services for `oddbeat serve --demo`. Each value depends on its series and time alone.
import { Random } from '../../core/random.js';
import { DAY, HOUR, MINUTE } from '../../time/duration.js';
import { type RangeResult, type RangeSource, type Steps, stepCount } from '../prometheus/client.js';

/** Each service's requests a second at the peak of a weekday, and its usual latency. */
const SERVICES = {
  checkout: { peak: 140, latency: 180 },
  search: { peak: 900, latency: 65 },
  accounts: { peak: 260, latency: 40 },
};
const HOSTS = ['web-1', 'web-2', 'web-3', 'web-4', 'web-5'];
const ROUTES = ['/cart', '/pay'];
/** The faults come again, so that a demo that is left running has more to show. */
const CYCLE = 4 * DAY + 7 * HOUR;

interface Fault {
  /** When it starts, before the launch. */
  ago: number;
  lasts: number;
  factor: number;
}

const FAULTS = {
  slowCheckout: { ago: 26 * MINUTE, lasts: 90 * MINUTE, factor: 2.1 },
  searchDrop: { ago: 9 * HOUR, lasts: 35 * MINUTE, factor: 0.35 },
  hotHost: { ago: 21 * HOUR, lasts: 70 * MINUTE, factor: 1.9 },
  accountErrors: { ago: 40 * HOUR, lasts: 20 * MINUTE, factor: 14 },
} satisfies Record<string, Fault>;

interface Simulated {
  labels: Record<string, string>;
  level(time: number): number;
  /** The noise, as a share of the level. */
  noise: number;
  fault?: Fault | undefined;
}

/** Traffic as a share of its peak: high in the afternoon, and lower at the weekend. */
function load(time: number): number {
  const daily = 0.5 - 0.5 * Math.cos(2 * Math.PI * (time / DAY - 0.125));
  const weekday = new Date(time - 3 * HOUR).getUTCDay();
  return 0.2 + 0.8 * daily ** 1.5 * (weekday % 6 === 0 ? 0.6 : 1);
}

const services = Object.entries(SERVICES);
const METRICS: Record<string, Simulated[]> = {
  requests_per_second: services.map(([service, { peak }]) => ({
    labels: { service },
    level: (time) => peak * load(time),
    noise: 0.03,
    fault: service === 'search' ? FAULTS.searchDrop : undefined,
  })),
  latency_p95_ms: services.flatMap(([service, { latency }]) =>
    (service === 'checkout' ? ROUTES : ['/']).map((route, index) => ({
      labels: { service, route },
      level: (time: number) => latency * (0.7 + 0.5 * index + 0.6 * load(time)),
      noise: 0.035,
      fault: service === 'checkout' ? FAULTS.slowCheckout : undefined,
    })),
  ),
  errors_percent: services.map(([service]) => ({
    labels: { service },
    level: () => 0.3,
    noise: 0.15,
    fault: service === 'accounts' ? FAULTS.accountErrors : undefined,
  })),
  cpu_percent: HOSTS.map((host) => ({
    labels: { host },
    level: (time) => 10 + 38 * load(time),
    noise: 0.04,
    fault: host === 'web-3' ? FAULTS.hotHost : undefined,
  })),
};

/** The config of the demo, as a user would write it. */
export const DEMO_CONFIG = {
  step: '1m',
  history: '21d',
  delay: 0,
  queries: Object.fromEntries(Object.keys(METRICS).map((name) => [name, name])),
  rules: [
    { match: 'latency_*', direction: 'up', minRatio: 1.2, for: '3m', groupBy: ['service'] },
    { match: 'errors_*', direction: 'up', minChange: 1, for: '2m' },
    { match: '*', minRatio: 1.2, for: '3m' },
  ],
};

/** How much of its history the demo judges, so that the page has past incidents. */
export const DEMO_JUDGED = 2 * DAY;

export function demoSource(launch: number): RangeSource {
  function faultFactor({ ago, lasts, factor }: Fault, time: number): number {
    const since = time - (launch - ago);
    if (since < 0 || since % CYCLE >= lasts) return 1;
    return factor ** Math.min(1, (MINUTE + (since % CYCLE)) / (4 * MINUTE));
  }

  async function range(query: string, steps: Steps): Promise<RangeResult> {
    const first = 16 * Object.keys(METRICS).indexOf(query);
    const series = METRICS[query].map(({ labels, level, noise, fault }, index) => {
      const values = Float64Array.from({ length: stepCount(steps) }, (_, i) => {
        const time = steps.start + i * steps.step;
        const draw = new Random((time / MINUTE) * 64 + first + index).normal();
        return level(time) * Math.exp(noise * draw) * (fault ? faultFactor(fault, time) : 1);
      });
      return { labels, values };
    });
    return { series, warnings: [] };
  }
  return { name: 'simulated services', range };
}
