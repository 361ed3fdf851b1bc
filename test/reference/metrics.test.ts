import { evaluate, evaluateChangePoints, nabScore } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import {
  load3w,
  loadChangePoints,
  loadNab,
  loadUcr,
  loadWater,
  publishedKnnCadScores,
} from '../../bench/accuracy/labelled.js';
import { readCells } from '../../bench/datasets.js';
import { referenceFlags } from './support.js';

describe("NAB's published KNN-CAD scores", () => {
  const corpus = loadNab().map(({ name, windows }) => ({
    detection: { flags: publishedKnnCadScores(name).map((score) => Number(score >= 1)) },
    labels: windows,
  }));

  test.each([
    ['standard', 57.99434335898808],
    ['low-false-positives', 43.40851703291233],
    ['low-false-negatives', 64.81232086001505],
  ])('earn the published score on the profile %s', (profile, published) => {
    const { score, windows } = nabScore(corpus, { profile });
    expect(windows).toBe(116);
    expect(score).toBeCloseTo(published, 9);
  });
});

test('reporting no change earns the published F1 and cover', () => {
  const benchmark = loadChangePoints().filter(({ published }) => published);
  expect(benchmark).toHaveLength(25);
  const sums = { f1: 0, cover: 0 };
  for (const { values, annotations, published } of benchmark) {
    const { f1, cover } = evaluateChangePoints({ rows: [], length: values.length }, annotations);
    expect(f1).toBeCloseTo(published.f1_zero, 2.9);
    expect(cover).toBeCloseTo(published.cover_zero, 2.9);
    sums.f1 += f1;
    sums.cover += cover;
  }
  expect((sums.f1 / 25).toFixed(3)).toBe('0.647');
  expect((sums.cover / 25).toFixed(3)).toBe('0.557');
});

test("R's flags on the water data give Vignoli's tables", () => {
  const { labels } = loadWater();
  const table = readCells('reference/published_tables.csv');
  table.method.forEach((method, row) => {
    const flags = new Uint8Array(labels.length);
    for (const flagged of referenceFlags(method, table.series[row])) flags[flagged] = 1;
    const { tp, fp, fn, tn, f1, balancedAccuracy, delay } = evaluate({ flags }, labels);
    expect([tp, fp]).toEqual([Number(table.tp[row]), Number(table.fp[row])]);
    expect(f1).toBeCloseTo(Number(table.f1_event[row]), 3.6);
    if (table.thesis_f1[row] === '*' || table.mismatch[row].includes('f1')) return;
    expect((2 * tn) / (2 * tn + fp + fn)).toBeCloseTo(Number(table.thesis_f1[row]), 3.6);
    expect(balancedAccuracy).toBeCloseTo(Number(table.thesis_ba[row]), 3.6);
    expect(delay).toBe(Number(table.thesis_post[row]));
  });
});

test('every UCR and 3W series loads with normal and anomalous rows', () => {
  const sets = [...loadUcr(), ...load3w()];
  expect(sets).toHaveLength(24);
  for (const { labels } of sets) expect(labels.includes(0) && labels.includes(1)).toBe(true);
});
