// Checks on the fields of a model that may come from a damaged snapshot.
import { isRecord } from '../../core/options.js';
import { damagedSnapshot, savedDoubles } from '../../core/snapshot.js';

export function savedNumber(value: unknown, field: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw damagedSnapshot(`${field} is not a finite number`);
}

export function savedPositive(value: unknown, field: string): number {
  if (savedNumber(value, field) > 0) return value as number;
  throw damagedSnapshot(`${field} is not above zero`);
}

export function savedShare(value: unknown, field: string): number {
  const share = savedNumber(value, field);
  if (share >= 0 && share <= 1) return share;
  throw damagedSnapshot(`${field} is not between 0 and 1`);
}

export function savedFinite(value: unknown, field: string, length?: number): Float64Array {
  const doubles = savedDoubles(value, field, length);
  if (allFinite(doubles)) return doubles;
  throw damagedSnapshot(`${field} holds a number that is not finite`);
}

export function savedPositives(value: unknown, field: string, length?: number): Float64Array {
  const doubles = savedFinite(value, field, length);
  for (const number of doubles) savedPositive(number, field);
  return doubles;
}

export function savedRecord(value: unknown, field: string): Record<string, unknown> {
  if (isRecord(value)) return value;
  throw damagedSnapshot(`${field} is not an object`);
}

export function savedChoice<const Choice>(
  value: unknown,
  field: string,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw damagedSnapshot(`${field} has an unknown value`);
}

/** An option that fitting always resolves. */
export function savedOption<Value>(value: Value | undefined, name: string): Value {
  if (value !== undefined) return value;
  throw damagedSnapshot(`the option ${name} is missing`);
}

export function isCount(value: number, most = Number.MAX_SAFE_INTEGER): boolean {
  return Number.isInteger(value) && value >= 0 && value <= most;
}

export function allFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}
