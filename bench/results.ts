// What every benchmark command records, and how it prints it.
import { availableParallelism, cpus } from 'node:os';
import { backend } from 'oddbeat';
import type { Figure } from './case.js';
import { formatSeconds } from './timing.js';

const NAME_WIDTH = 58;

export interface Machine {
  cpu: string;
  cores: number;
  platform: string;
  node: string;
  simd: string;
}

export interface RaceResult {
  name: string;
  /** The median of each side by its label, the side that should be faster first. */
  seconds: Record<string, number>;
  ratio: number;
  target?: number;
  met?: boolean;
}

/** A case that could not be measured. */
export interface Omission {
  name: string;
  omitted: string;
}

export type Result = RaceResult | (Figure & { met?: boolean }) | Omission;

export function describeMachine(): Machine {
  return {
    cpu: cpus()[0]?.model ?? 'unknown processor',
    cores: availableParallelism(),
    platform: `${process.platform}-${process.arch}`,
    node: process.version,
    simd: backend().simd,
  };
}

export function machineLine({ cpu, cores, platform, node, simd }: Machine): string {
  return `${cpu}, ${cores} cores, ${simd}, ${platform}, Node ${node}\n`;
}

/** Whether a name holds any of the words. No words match every name. */
export function matches(name: string, words: readonly string[]): boolean {
  const holds = (word: string): boolean => name.toLowerCase().includes(word.toLowerCase());
  return words.length === 0 || words.some(holds);
}

export function raceResult(
  name: string,
  [fastLabel, slowLabel]: readonly string[],
  [fast, slow]: readonly number[],
  target?: number,
): RaceResult {
  const ratio = slow / fast;
  const seconds = { [fastLabel]: fast, [slowLabel]: slow };
  return { name, seconds, ratio, ...(target && { target, met: ratio >= target }) };
}

export function figureResult(figure: Figure): Result {
  const { value, atMost, atLeast } = figure;
  if (atMost === undefined && atLeast === undefined) return figure;
  return { ...figure, met: value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity) };
}

function cells(result: Result): string[] {
  if ('omitted' in result) return [result.omitted];
  const verdict = (target: string): string =>
    result.met === undefined ? '' : `target ${target} ${result.met ? 'met' : 'MISSED'}`;
  if ('ratio' in result) {
    const times = Object.entries(result.seconds).map(([label, seconds]) =>
      `${label} ${formatSeconds(seconds)}`.padEnd(18),
    );
    return [...times, `${result.ratio.toFixed(2)}×`.padStart(7), verdict(`${result.target}×`)];
  }
  const { value, unit, atMost, atLeast } = result;
  const shown = `${Number(value.toPrecision(3)).toLocaleString('en-US')} ${unit}`;
  const bound = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  return [shown.padEnd(45), verdict(bound)];
}

export function resultLine(result: Result): string {
  return [result.name.padEnd(NAME_WIDTH), ...cells(result)].join(' ').trimEnd();
}
