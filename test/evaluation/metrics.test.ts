import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { detectSync, evaluate, evaluateChangePoints, nabScore } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/expect.js';
import { noise } from '../support/series.js';

function mask(length, rows) {
  return Array.from({ length }, (_, row) => Number(rows.includes(row)));
}

describe('evaluate', () => {
  const oracles = JSON.parse(readFileSync('test/fixtures/metrics.json', 'utf8'));
  test.each(oracles)('agrees with scikit-learn and TSB-AD, case %#', (oracle) => {
    const { scores, spans, window, expected } = oracle;
    const found = { scores, flags: scores.map((score) => score > 1.2) };
    const labels = spans.map(([start, end]) => ({ start, end }));
    const metrics = evaluate(found, labels, { vusWindow: window });
    for (const name in expected) expect(metrics[name], name).toBeCloseTo(expected[name], 12);
  });

  test('takes the result of detect', () => {
    const values = noise(300).fill(30, 200, 201);
    const metrics = evaluate(detectSync(values, { method: 'sd-ewma', sigmas: 6 }), [200]);
    expect(metrics).toMatchObject({ tp: 1, fp: 0, f1: 1, aucPr: 1, aucRoc: 1, delay: 0 });
  });

  test('reads every form of labels alike', () => {
    const found = { flags: mask(20, [4, 5, 15]), scores: noise(20) };
    const perRow = mask(20, [5, 6, 12]);
    const spans = [
      { start: 12, end: 12 },
      { start: 5, end: 6 },
    ];
    const forms = [perRow.map(Boolean), Uint8Array.from(perRow), spans, [12, 5, 6]];
    for (const labels of [...forms, { rows: [5, 6, 12, 5] }]) {
      expect(evaluate(found, labels)).toEqual(evaluate(found, perRow));
    }
  });

  test.each([
    [mask(19, [3]), /length of labels: expected 20/],
    [[0, 1], /\{ rows \}/],
    [[0, 0, 2, 2], /length of labels/],
    [mask(20, []).fill(-1, 7), /row 7: expected 0, 1, true or false, received -1/],
    [mask(20, []).map(String), /row 0/],
    [[5, 20], /a row from 0 to 19, received 20/],
    [{ rows: [1.5] }, /entry 0/],
    [[[3, 5]], /\{ start, end \}/],
    [[{ start: 5, end: 4 }], /at least 5/],
    [[{ start: 5, end: 20 }], /inclusive/],
    [undefined, /labels/],
  ])('refuses the labels %j', (labels, message) => {
    expectError(() => evaluate({ flags: mask(20, []) }, labels), 'INVALID_INPUT', message);
  });

  test('refuses other bad arguments', () => {
    expectError(() => evaluate([0, 1], [0, 1]), 'INVALID_INPUT', /detection/);
    expectError(() => evaluate({ flags: [0, 0.5] }, [0, 1]), 'INVALID_INPUT', /flags, row 1/);
    expectError(() => evaluate({ flags: [0, 1], scores: [1] }, [0, 1]), 'INVALID_INPUT', /scores/);
    expectError(() => evaluate({ flags: [0] }, [0], { tolerance: -1 }), 'INVALID_OPTION');
    expectError(() => evaluate({ flags: [0] }, [0], { margin: 1 }), 'INVALID_OPTION');
  });

  test('gives NaN for a ratio with no denominator', () => {
    const undefinedOf = (metrics) => Object.keys(metrics).filter((n) => Number.isNaN(metrics[n]));
    const silent = { flags: mask(9, []), scores: noise(9) };
    expect(undefinedOf(evaluate(silent, [4])).join()).toBe(
      'precision,mcc,eventPrecision,delay,lead',
    );
    expect(evaluate(silent, [4])).toMatchObject({ f1: 0, eventF1: 0 });
    expect(undefinedOf(evaluate(silent, []))).toHaveLength(13);
  });

  test('ranks rows without a score last, and infinite scores first', () => {
    const found = { flags: [0, 0, 0, 0], scores: [null, Number.NaN, -5, Infinity] };
    expect(evaluate(found, [0, 1, 0, 1])).toMatchObject({ aucPr: 0.75, aucRoc: 0.625 });
  });

  test('leaves out rows whose label is missing', () => {
    const found = { flags: [0, 1, 1, 1, 0], scores: [0, 9, 9, 5, 1] };
    const metrics = evaluate(found, [0, null, Number.NaN, 1, 0]);
    expect(metrics).toMatchObject({ tp: 1, fp: 0, fn: 0, tn: 2, aucPr: 1, lead: Number.NaN });
  });

  test('counts events and distances', () => {
    const found = { flags: mask(40, [1, 6, 12, 13, 32]) };
    const labels = [10, 11, 12, 30];
    const exact = { eventPrecision: 1 / 4, eventRecall: 1 / 2, delay: 2, lead: 4, tp: 1 };
    expect(evaluate(found, labels)).toMatchObject(exact);
    const tolerant = { eventPrecision: 1 / 2, eventRecall: 1, delay: 2, lead: 4, tp: 3 };
    expect(evaluate(found, labels, { tolerance: 2 })).toMatchObject(tolerant);
  });

  test('pairs as many flags and labels as a search of all pairings does', () => {
    const mostPairs = ([row, ...rest], free, tolerance) => {
      if (row === undefined) return 0;
      const taking = (flag) =>
        1 + mostPairs(rest, free.toSpliced(free.indexOf(flag), 1), tolerance);
      const near = free.filter((flag) => Math.abs(flag - row) <= tolerance);
      return Math.max(mostPairs(rest, free, tolerance), ...near.map(taking));
    };
    const someRows = fc.uniqueArray(fc.nat(14), { maxLength: 5 });
    const property = fc.property(someRows, someRows, fc.nat(4), (flagged, rows, tolerance) => {
      const { tp, fp, fn, tn } = evaluate({ flags: mask(15, flagged) }, { rows }, { tolerance });
      expect(tp).toBe(mostPairs(rows, flagged, tolerance));
      expect([tp + fp, tp + fn, tp + fp + fn + tn]).toEqual([flagged.length, rows.length, 15]);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('nabScore', () => {
  const labels = [{ start: 40, end: 49 }];
  const scoreOf = (rows, options) =>
    nabScore([{ detection: { flags: mask(100, rows) }, labels }], options);

  test('runs from 0 for silence to 100 for the earliest alarm', () => {
    expect(scoreOf([]).score).toBe(0);
    expect(scoreOf([3, 40, 45])).toEqual({ score: 100, windows: 1, detected: 1, falseAlarms: 0 });
    expect(scoreOf([49]).score).toBeCloseTo(50 + (50 * Math.tanh(0.25)) / Math.tanh(2.5), 10);
  });

  test('charges less for a false alarm just after a window', () => {
    expect(scoreOf([20, 99]).score).toBeCloseTo(-11, 10);
    expect(scoreOf([20], { profile: 'low-false-positives' }).score).toBeCloseTo(-11, 10);
    expect(scoreOf([52]).score).toBeCloseTo(-5.5 * Math.tanh(2.5 / 3), 10);
  });

  test('is NaN without windows, and names a bad series', () => {
    expect(nabScore([{ detection: { flags: [0, 1] }, labels: [] }]).score).toBeNaN();
    expectError(() => nabScore([{ labels }]), 'INVALID_INPUT', /series 0: detection/);
    expectError(() => nabScore({ labels }), 'INVALID_INPUT', /corpus/);
  });
});

describe('evaluateChangePoints', () => {
  test('counts only the change points of a detection', () => {
    const events = [
      { kind: 'anomaly', start: 10 },
      { kind: 'change-point', start: 50 },
    ];
    const metrics = evaluateChangePoints({ events, flags: new Uint8Array(100) }, [50]);
    expect(metrics).toEqual({ precision: 1, recall: 1, f1: 1, cover: 1 });
  });

  test('takes precision against all annotators, and recall for each', () => {
    const found = { rows: [22, 24, 75], length: 100 };
    const metrics = evaluateChangePoints(found, { first: [20], second: [50, 70] });
    expect(metrics).toMatchObject({ precision: 3 / 4, recall: (1 + 2 / 3) / 2 });
    expect(evaluateChangePoints(found, [[20], [50, 70]])).toEqual(metrics);
    expect(evaluateChangePoints(found, [70], { tolerance: 4 }).recall).toBe(1 / 2);
  });

  test('has the cover that sets of rows give', () => {
    const all = [...Array(30).keys()];
    const segments = (starts) => {
      const segmentOf = (row) => starts.filter((start) => start <= row).length;
      return [...new Set(all.map(segmentOf))].map((id) => all.filter((r) => segmentOf(r) === id));
    };
    const jaccard = (a, b) =>
      a.filter((row) => b.includes(row)).length / new Set([...a, ...b]).size;
    const someRows = fc.uniqueArray(fc.nat(29), { maxLength: 6 });
    const property = fc.property(someRows, someRows, (rows, truth) => {
      const best = (a) => Math.max(...segments(rows).map((b) => jaccard(a, b)));
      const cover = segments(truth).reduce((sum, a) => sum + (a.length * best(a)) / 30, 0);
      expect(evaluateChangePoints({ rows, length: 30 }, truth).cover).toBeCloseTo(cover, 12);
    });
    fc.assert(property, { seed: 1 });
  });

  test.each([
    [[50], [50], /\{ rows, length \}/],
    [{ rows: [50] }, [50], /length/],
    [{ rows: [], length: 9 }, [9], /a row from 0 to 8/],
    [{ rows: [], length: 4 }, [0, 0, 1, 0], /row numbers/],
    [{ rows: [], length: 4 }, {}, /annotator/],
  ])('refuses %j against %j', (found, labels, message) => {
    expectError(() => evaluateChangePoints(found, labels), 'INVALID_INPUT', message);
  });
});
