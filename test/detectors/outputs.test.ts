import { detect, detectMany, detectSync } from 'oddbeat';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { BACKENDS, expectError } from '../support/expect.js';
import { eventful, hourly, noise } from '../support/series.js';

const NAMES = ['scores', 'flags', 'expected', 'lower', 'upper'];
const CHOICES = [[], ['flags'], ['scores', 'upper'], ['lower', 'upper'], NAMES];

function only(outputs, { columns, ...whole }) {
  const kept = Object.entries(whole).filter(
    ([name]) => outputs.includes(name) || !NAMES.includes(name),
  );
  const parts = Object.entries(columns ?? {}).map(([name, own]) => [name, only(outputs, own)]);
  return { ...Object.fromEntries(kept), ...(columns && { columns: Object.fromEntries(parts) }) };
}

describe.each(BACKENDS)('on %s', (backend) => {
  const values = eventful(400);
  const gappy = Array.from(eventful(400, 2), (value, row) => (row % 37 === 5 ? null : value));
  const inputs = [values, { columns: { values, gappy }, times: hourly(400).toReversed() }];

  test.each(['ewma', 'pewma', 'sd-ewma', 'tssd-ewma', 'metric', 'knn-cad', 'c-amdats'])(
    '%s gives the chosen outputs as they are in the whole result',
    (method) => {
      for (const input of inputs) {
        const whole = detectSync(input, { method, backend });
        for (const outputs of CHOICES) {
          expect(detectSync(input, { method, backend, outputs })).toStrictEqual(
            only(outputs, whole),
          );
        }
      }
    },
  );

  test.each([-2, 0, 2])('a run of flags across chunks is one event, with its peak at %i', (at) => {
    const edge = 2 ** 17;
    const long = noise(edge + 500);
    for (let row = edge - 4; row < edge + 4; row++) long[row] += 30;
    long[edge + at] += 10;
    const options = { method: 'ewma', decay: 0.99999, backend } as const;
    const whole = detectSync(long, options);
    const { events, upper } = detectSync(long, { ...options, outputs: ['upper'] });
    expect(events).toContainEqual(
      expect.objectContaining({ start: edge - 4, end: edge + 3, peak: edge + at }),
    );
    expect(events).toEqual(whole.events);
    expect(Buffer.compare(Buffer.from(upper.buffer), Buffer.from(whole.upper.buffer))).toBe(0);
  });
});

test('detect and detectMany take outputs, and the type follows them', async () => {
  const values = eventful();
  const found = await detect(values, { method: 'ewma', outputs: ['flags'] });
  expectTypeOf(found).toHaveProperty('flags');
  expectTypeOf(found).not.toHaveProperty('scores');
  expect(found).toStrictEqual(only(['flags'], detectSync(values, { method: 'ewma' })));
  expect(await detectMany([values], { method: 'ewma', outputs: ['flags'] })).toEqual([found]);
});

test.each([['score'], 'scores', [undefined]].map((bad) => [bad]))('refuses %j', (outputs) => {
  const call = () => detectSync(eventful(), { outputs });
  expectError(call, 'INVALID_OPTION', /^option outputs: expected a list in which each is one of/);
});
