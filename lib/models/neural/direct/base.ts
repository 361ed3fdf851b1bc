// The statistical model whose forecast a direct network corrects. Each series has its own.
import type { BackendName, Context } from '../../../core/context.js';
import { mismatch, naming, tooShort } from '../../../core/errors.js';
import {
  isRecord,
  type OptionSpec,
  oneOf,
  type ReadOptions,
  readOptions,
} from '../../../core/options.js';
import { countPresent } from '../../../core/series.js';
import { upToDate } from '../../../core/snapshot.js';
import { ar } from '../../ar/family.js';
import { combination, inheriting } from '../../combination/family.js';
import { type MemberParams, memberParams } from '../../combination/members.js';
import { ets } from '../../ets/family.js';
import {
  type Estimate,
  type Family,
  type Forecaster,
  ONE_SERIES,
  type TrainingData,
} from '../../forecasting/family.js';
import { fewestForSeason, hasRoomFor } from '../../forecasting/period-choice.js';
import { savedRecord } from '../../forecasting/saved.js';
import { median } from '../../median/family.js';
import { mstl } from '../../mstl/family.js';
import { sarima } from '../../sarima/family.js';
import { theta } from '../../theta/family.js';

const FAMILIES = [combination, sarima, ets, theta, mstl, ar, median] as unknown as Family[];

function selectBase(base: unknown): { family: Family; options: Record<string, unknown> } {
  const { model, ...given } = isRecord(base) ? base : { model: base };
  const family = FAMILIES.find(({ name }) => name === model);
  if (!family) {
    throw mismatch('INVALID_OPTION', 'model', oneOf(FAMILIES.map(({ name }) => name)), model);
  }
  const options = readOptions(`the model ${family.name}`, family.options, given);
  family.check?.(options);
  return { family, options };
}

export const baseOption: OptionSpec<string | MemberParams, MemberParams | undefined> = {
  kind: 'json',
  expected: 'the name of a statistical model, or its options',
  help: 'The model whose forecast a direct network corrects, such as theta or sarima.',
  automatic: 'combination',
  default: undefined,
  read(value, subject): MemberParams {
    const { family, options } = naming(subject, () => selectBase(value));
    return memberParams(family.name, options);
  },
};

export interface BaseSettings
  extends Pick<ReadOptions<typeof combination.options>, 'period' | 'transform'> {
  readonly base: MemberParams | undefined;
}

export interface FittedBase {
  /** Its options, as resolved. */
  readonly params: MemberParams;
  readonly estimate: Estimate;
  /** What `openBase` takes. */
  readonly saved: Record<string, unknown>;
}

export function fitBase(data: TrainingData, settings: BaseSettings, context: Context): FittedBase {
  const [values] = data.columns;
  // A series with too few seasons is still forecast, though without them.
  const fits = hasRoomFor(fewestForSeason(settings.period ?? 1), values);
  const { family, options } = selectBase(
    inheriting(
      settings.base ?? { model: 'combination' },
      fits ? settings : { ...settings, period: 1 },
    ),
  );
  const needed = family.minLength(options, 1);
  if (!hasRoomFor(needed, values)) {
    throw tooShort(`the base ${family.name}`, needed, countPresent(values));
  }
  const estimate = family.fit(data, options, context);
  return {
    params: memberParams(family.name, { ...options, ...estimate.chosen }),
    estimate,
    saved: { version: family.version, parameters: estimate.parameters },
  };
}

export function openBase(saved: unknown, params: MemberParams, backend: BackendName): Forecaster {
  const record = savedRecord(saved, 'base');
  const { family } = selectBase(params);
  const whole = { ...record, options: params };
  const part = upToDate(`the model ${family.name}`, family, whole, record.version);
  const parameters = savedRecord(part.parameters, 'base.parameters');
  return family.open(parameters, selectBase(part.options).options, ONE_SERIES, backend);
}
