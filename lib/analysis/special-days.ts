// Finds the days that differ from the usual week: holidays, and days that a rule names.
import type { Progress } from '../core/progress.js';
import { type DayRule, keysOf, PLACE_NAMES, type Place, RULE_MONTHS } from '../time/day-rules.js';
import type { DayReader, HolidayEffect, RuleEffect } from './calendar-effects.js';
import type { DayTable } from './day-table.js';
import { SIGNIFICANCE } from './recurrence.js';

const MOST_EFFECTS = 200;
/** A strong effect can hide a weaker one until it is taken out. */
const MOST_SWEEPS = 4;
const SHORTEST_MONTH = 28;
const MANY_DAYS = 8;
/** The error, in deviations of a day, that one more effect must save. */
const EFFECT_COST = 2;
/** Those that give each day or business day one number. */
const COUNTED_PLACES = PLACE_NAMES.slice(0, 4);

/** The rows of a day table that one key of a rule names. */
export interface DayKind {
  readonly rule: DayRule;
  readonly key: number;
  readonly rows: number[];
  /** The logarithm of the number of tests that it is one of. */
  readonly logTests: number;
}

export interface Found<Effect> {
  readonly effect: Effect;
  readonly rows: readonly number[];
}

function addTo<Key>(groups: Map<Key, number[]>, key: Key, row: number): void {
  const rows = groups.get(key);
  if (rows) rows.push(row);
  else groups.set(key, [row]);
}

/** Every kind of day that the table holds twice or more, those of the simpler rules first. */
export function kindsOfDays(table: DayTable, reader: DayReader, span: number): DayKind[] {
  const { days } = table;
  const rows = [...days.keys()].filter(
    (row) => table.has(row) && reader.holiday(days[row]) === undefined,
  );
  const places = rows.map((row) => reader.places(days[row]));
  const length = days[rows[rows.length - 1]] - days[rows[0]];
  // A week holds every weekday, so only its dates tell it apart.
  const names = span > 1 ? PLACE_NAMES.slice(0, 2) : PLACE_NAMES;
  const rules = RULE_MONTHS.filter((months) => length >= SHORTEST_MONTH * months).flatMap(
    (months) => names.map((place) => ({ place, months })),
  );
  return rules.flatMap((rule) => {
    const groups = new Map<number, number[]>();
    rows.forEach((row, i) => {
      for (const place of places[i]) for (const key of keysOf(rule, place)) addTo(groups, key, row);
    });
    // Dates are the rule that people use most, so the others share one allowance for chance.
    const tests = 2 * groups.size * (rule.place === 'date' ? 1 : names.length);
    return [...groups]
      .filter(([, own]) => own.length > 1)
      .map(([key, own]) => ({ rule, key, rows: own, logTests: Math.log(tests) }));
  });
}

function take(table: DayTable, { rule, key, rows }: DayKind): Found<RuleEffect> {
  const effect = table.effectOf(rows, false);
  table.subtract(rows, effect);
  return { effect: { ...rule, key, ...effect }, rows };
}

/** Takes the kind with the most evidence first, so that a rule which only overlaps it earns nothing. */
function takeSurest(
  table: DayTable,
  kinds: readonly DayKind[],
  progress: Progress,
): Found<RuleEffect>[] {
  const found: Found<RuleEffect>[] = [];
  const open = new Set(kinds);
  const chanceOf = ({ rows, logTests }: DayKind): number => table.logChance(rows) + logTests;
  const isSure = (chance: number): boolean => chance < Math.log(SIGNIFICANCE);
  for (let sweep = 0, before = -1; sweep < MOST_SWEEPS && found.length > before; sweep++) {
    before = found.length;
    const ranked = Array.from(open, (kind) => ({ kind, chance: chanceOf(kind) }))
      .filter(({ chance }) => isSure(chance))
      .sort((left, right) => left.chance - right.chance);
    for (const { kind } of ranked) {
      progress.check();
      if (found.length === MOST_EFFECTS || !isSure(chanceOf(kind))) continue;
      found.push(take(table, kind));
      open.delete(kind);
    }
  }
  return found;
}

/** The monthly kinds of one way of counting days, each day from the nearer end of its month. */
function countedBy(
  kinds: readonly DayKind[],
  [fromStart, fromEnd]: readonly Place[],
  half: number,
): DayKind[] {
  return kinds.filter(
    ({ rule, key }) =>
      rule.months === 1 && key <= half && (rule.place === fromStart || rule.place === fromEnd),
  );
}

/**
 * Where several days in a row differ, rules that only overlap them have as much evidence as the right
 * ones, and leave a patchwork. So each way of counting days gets the first turn once, and the best holds.
 */
export function findRuleEffects(
  table: DayTable,
  kinds: readonly DayKind[],
  progress: Progress,
): Found<RuleEffect>[] {
  const surest = (own: readonly DayKind[]): Found<RuleEffect>[] => takeSurest(table, own, progress);
  const plain = surest(kinds);
  if (plain.length < 2) return plain;
  const openings = [
    () => surest(countedBy(kinds, ['date', 'days-left'], 15)),
    () => surest(countedBy(kinds, ['business-day', 'business-days-left'], 10)),
  ];
  if (plain.filter(({ effect }) => effect.months === 1).length >= MANY_DAYS) {
    // The whole month may have a shape, in which days near the mean have no evidence of their own.
    for (const place of COUNTED_PLACES) {
      const month = kinds.filter(({ rule }) => rule.place === place && rule.months === 1);
      openings.push(() => month.map((kind) => take(table, kind)));
    }
  }
  function costOf(found: readonly Found<RuleEffect>[]): number {
    const cost = table.error() + EFFECT_COST * found.length;
    for (const { rows, effect } of found) table.subtract(rows, effect, -1);
    return cost;
  }
  let [best, least] = [plain, costOf(plain)];
  for (const opening of openings) {
    const found = [...opening(), ...surest(kinds)];
    const cost = costOf(found);
    if (cost < least) [best, least] = [found, cost];
  }
  return best;
}

/** The list is evidence enough that holidays differ. Each name gets what its days have in common. */
export function findHolidayEffects(table: DayTable, reader: DayReader): Found<HolidayEffect>[] {
  const groups = new Map<string | null, number[]>();
  table.days.forEach((day, row) => {
    const name = reader.holiday(day);
    if (name === undefined || !table.has(row)) return;
    addTo(groups, null, row);
    addTo(groups, name, row);
  });
  return Array.from(groups, ([name, rows]) => ({
    effect: { name, ...table.effectOf(rows, true) },
    rows: name === null ? [] : rows,
  }));
}
