import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError, flaggedRows } from '../support/expect.js';
import { eventful, noise } from '../support/series.js';
import { add, FORMS } from './support.js';

const methods = [
  { method: 'ewma', sigmas: 2 },
  { method: 'pewma', sigmas: 2.5, decay: 0.8 },
  'sd-ewma',
];
const asOptions = (member) => (typeof member === 'string' ? { method: member } : member);

describe.each(FORMS)('ensemble as a %s', (form, run) => {
  const values = eventful().fill(Number.NaN, 100, 103);
  const members = methods.map((member) => run(values, asOptions(member)).flags);

  test.each([
    [1, 0],
    [2, 0],
    [3, 0],
    [2, 3],
  ])('flags what %i members flag within %i rows', (votes, tolerance) => {
    const ahead = form === 'batch' ? tolerance : 0;
    const agreeing = (row) =>
      members.filter((flags) =>
        flags.slice(Math.max(0, row - tolerance), row + ahead + 1).includes(1),
      );
    const expected = [...values.keys()].filter(
      (row) => members.some((flags) => flags[row]) && agreeing(row).length >= votes,
    );
    expect(expected.length).toBeGreaterThan(0);
    expect(
      flaggedRows(run(values, { method: 'ensemble', methods, votes, tolerance }).flags),
    ).toEqual(expected);
  });

  test('makes one event of a spike, and names who flagged it', () => {
    const found = run(add(noise(600, 3), 400, 400, 15), { method: 'ensemble' });
    expect(found.events).toMatchObject([
      { kind: 'anomaly', start: 400, end: 400, reason: 'flagged by auto, pewma, sd-ewma' },
    ]);
    expect(found.scores[400]).toBe(Math.max(...found.scores.filter(Number.isFinite)));
  });

  test.each([
    [{ methods: [] }, /option methods/],
    [{ methods: ['ewma', 7] }, /item 1/],
    [{ methods: ['ewmaa'] }, /item 0.*ewmaa/],
    [{ methods: [{ method: 'ewma', sigmas: -1 }] }, /item 0.*sigmas/],
    [{ methods: ['ensemble'] }, /other than ensemble/],
    [{ methods: ['ewma', 'pewma'], votes: 3 }, /votes.*at most 2/],
  ])('refuses %j', (options, message) => {
    expectError(() => run(values, { method: 'ensemble', ...options }), 'INVALID_OPTION', message);
  });
});

test('a batch takes its kind from the members, and reports the votes that it chose', () => {
  const found = detectSync(add(noise(600, 4), 300, 599, 8), {
    method: 'ensemble',
    methods: ['auto', 'pelt'],
  });
  expect(found.events).toMatchObject([{ kind: 'change-point', start: 300 }]);
  expect(found.params.votes).toBe(2);
});

test('a stream names the member that cannot stream', () => {
  const options = { method: 'ensemble', methods: ['ewma', 'discord'] };
  expectError(() => createDetector(options), 'INVALID_OPTION', /item 1.*can stream.*discord/);
});

test('a stream keeps every automatic choice, so that no later default can alter it', () => {
  const { params } = createDetector({ method: 'ensemble', methods: ['knn-cad', 'change-finder'] });
  expect(params).toMatchObject({
    votes: 2,
    methods: [{ warmup: expect.any(Number) }, { order: 3 }],
  });
});
