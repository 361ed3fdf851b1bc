// The models that a combination can hold, and those that it holds unless told otherwise.
import { mismatch, naming } from '../../core/errors.js';
import { isRecord, type OptionSpec, oneOf, readOptions, real } from '../../core/options.js';
import { ar } from '../ar/family.js';
import { ets } from '../ets/family.js';
import type { Family } from '../forecasting/family.js';
import { intermittent } from '../intermittent/family.js';
import { median } from '../median/family.js';
import { mstl } from '../mstl/family.js';
import type { CombinationMember } from '../option-types.js';
import { sarima } from '../sarima/family.js';
import { theta } from '../theta/family.js';

export const FAMILIES = [sarima, ets, theta, mstl, ar, median, intermittent] as const;
const MOST_MEMBERS = 16;

export const weightOption = real({
  min: 1e-6,
  max: 1e6,
  help: 'Its weight before its errors are seen.',
  automatic: '1',
});

export interface MemberParams {
  readonly model: string;
  readonly [option: string]: unknown;
}

/** Checks a member, and gives its family with its options. */
export function selectMember(member: unknown): {
  family: Family;
  options: Record<string, unknown>;
} {
  const { model, ...given } = isRecord(member) ? member : { model: member };
  const family = (FAMILIES as readonly unknown[] as readonly Family[]).find(
    ({ name }) => name === model,
  );
  if (!family)
    throw mismatch('INVALID_OPTION', 'model', oneOf(FAMILIES.map(({ name }) => name)), model);
  // Spikes are left out for all members at once.
  const { robust: _, ...specs } = family.options;
  const options = readOptions(
    `the member ${family.name}`,
    { ...specs, weight: weightOption },
    given,
  );
  family.check?.(options);
  return { family, options };
}

export function memberParams(model: string, options: Record<string, unknown>): MemberParams {
  return {
    model,
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  };
}

const expected = `a list of 1 to ${MOST_MEMBERS} models, each a name or its options`;

export const membersOption: OptionSpec<
  readonly CombinationMember[],
  readonly MemberParams[] | undefined
> = {
  kind: 'list',
  expected,
  help: 'The models to combine, such as theta,ets,sarima.',
  automatic: 'chosen for the seasons and the length',
  default: undefined,
  read(value: unknown, subject): MemberParams[] {
    if (!Array.isArray(value) || value.length === 0 || value.length > MOST_MEMBERS) {
      throw mismatch('INVALID_OPTION', subject, expected, value);
    }
    return Array.from(value, (member, i) => {
      const { family, options } = naming(`${subject}, item ${i}`, () => selectMember(member));
      return memberParams(family.name, options);
    });
  },
};
