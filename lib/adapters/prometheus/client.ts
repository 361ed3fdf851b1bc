// Range queries against Prometheus's HTTP API.
import { setTimeout as sleep } from 'node:timers/promises';
import { isRecord } from '../../core/options.js';
import { backOff } from '../http/back-off.js';
import { type Answer, Endpoint, type EndpointSettings, RequestFailure } from '../http/endpoint.js';

const MOST_BYTES = 256 * 2 ** 20;
const RETRIES = 2;
/** A slow failure is left to the next poll, which asks for less. */
const RETRY_WITHIN = 5000;
const LONGEST_WAIT = 2000;

/** Times from `start` to `end`, both included, `step` apart. All are milliseconds. */
export interface Steps {
  start: number;
  end: number;
  step: number;
}

export interface RangeSeries {
  labels: Record<string, string>;
  /** One for each step; NaN where there is none. */
  values: Float64Array;
}

export interface RangeResult {
  series: RangeSeries[];
  /** What the server had to say, such as that the data may be partial. */
  warnings: string[];
}

/** Where `serve` and `replay` get their data. */
export interface RangeSource {
  readonly name: string;
  range(query: string, steps: Steps, signal: AbortSignal): Promise<RangeResult>;
}

/** A request that may succeed if it asks for fewer steps. */
export class TooMuchData extends RequestFailure {}

export function stepCount({ start, end, step }: Steps): number {
  return Math.round((end - start) / step) + 1;
}

function sampleValue(text: unknown): number {
  if (text === '+Inf') return Infinity;
  if (text === '-Inf') return -Infinity;
  return typeof text === 'string' ? Number(text) : Number.NaN;
}

function parseJson(text: string): Record<string, unknown> | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return isRecord(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

function readSeries(entry: Record<string, unknown>, steps: Steps): RangeSeries {
  const values = new Float64Array(stepCount(steps)).fill(Number.NaN);
  for (const sample of Array.isArray(entry.values) ? entry.values : []) {
    const index = Math.round((1000 * sample?.[0] - steps.start) / steps.step);
    if (index >= 0 && index < values.length) values[index] = sampleValue(sample[1]);
  }
  return { labels: (isRecord(entry.metric) ? entry.metric : {}) as RangeSeries['labels'], values };
}

export class PrometheusClient implements RangeSource {
  readonly name: string;
  readonly #endpoint: Endpoint;

  constructor(settings: EndpointSettings) {
    this.#endpoint = new Endpoint('Prometheus', settings, '/api/v1/query_range');
    this.name = this.#endpoint.name;
  }

  async range(query: string, steps: Steps, signal: AbortSignal): Promise<RangeResult> {
    const seconds = Object.entries(steps).map(([name, time]) => [name, String(time / 1000)]);
    const form = new URLSearchParams({ query, ...Object.fromEntries(seconds) }).toString();
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const giveUp = performance.now() + RETRY_WITHIN;
    for (let failures = 1; ; failures++) {
      try {
        return this.#read(await this.#endpoint.post(form, headers, MOST_BYTES, signal), steps);
      } catch (error) {
        if (!(error instanceof RequestFailure && error.isTransient)) throw error;
        if (failures > RETRIES || performance.now() > giveUp) throw error;
        const asked = Math.min(error.retryAfter, LONGEST_WAIT);
        await sleep(Math.max(asked, backOff(failures, LONGEST_WAIT)), undefined, { signal });
      }
    }
  }

  #read(answer: Answer, steps: Steps): RangeResult {
    const endpoint = this.#endpoint;
    if (answer.text === undefined) {
      throw new TooMuchData(`${this.name} answered with over ${MOST_BYTES / 2 ** 20} MiB`, false);
    }
    const body = parseJson(answer.text);
    if (body?.status === 'error') {
      const failure = endpoint.failure(answer, `${body.errorType}: ${body.error}`);
      const tooMuch =
        body.errorType === 'timeout' || /too many samples|exceed|limit/i.test(String(body.error));
      throw tooMuch ? new TooMuchData(failure.message, failure.isTransient) : failure;
    }
    const result = isRecord(body?.data) ? body.data.result : undefined;
    if (answer.status !== 200) throw endpoint.failure(answer);
    if (!Array.isArray(result) || !result.every(isRecord)) {
      const start = endpoint.redact(answer.text).slice(0, 200);
      throw endpoint.failure(answer, `expected the result of a range query, received ${start}`);
    }
    const warnings = [body?.warnings ?? [], body?.infos ?? []].flat().map(String);
    if (result.some((entry) => 'histograms' in entry)) {
      warnings.push(
        'native histograms are passed over. Make numbers of them with histogram_quantile or histogram_count',
      );
    }
    return {
      series: result.map((entry) => readSeries(entry, steps)),
      warnings: warnings.map((text) => endpoint.redact(text)),
    };
  }
}
