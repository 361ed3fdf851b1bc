// Each guard prints its figure, so that a floor can be raised when the figure rises.
// A broken one fails its test but lets the others print.
import { expect } from 'vitest';

function print(name: string, figure: number, limit: string): void {
  process.stdout.write(`${name}: ${Number(figure.toPrecision(4))} (${limit})\n`);
}

export function atLeast(name: string, figure: number, floor: number): void {
  print(name, figure, `at least ${floor}`);
  expect.soft(figure, name).toBeGreaterThanOrEqual(floor);
}

export function atMost(name: string, figure: number, ceiling: number): void {
  print(name, figure, `at most ${ceiling}`);
  expect.soft(figure, name).toBeLessThanOrEqual(ceiling);
}
