import type { Context } from '../../core/context.js';
import type { ReadOptions } from '../../core/options.js';
import { damagedSnapshot, upToDate } from '../../core/snapshot.js';
import {
  defineFamily,
  type Estimate,
  ONE_SERIES,
  type TrainingData,
} from '../forecasting/family.js';
import {
  chooseSeasons,
  fewestForSeason,
  hasRoomFor,
  periodOption,
  rememberedValues,
  type Seasons,
  seasonalMinLength,
} from '../forecasting/period-choice.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import {
  isCount,
  savedChoice,
  savedNumber,
  savedOption,
  savedPositive,
  savedRecord,
  savedShare,
} from '../forecasting/saved.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { defaultMembers } from './defaults.js';
import { estimateCombination } from './estimate.js';
import { combinedForecaster, type Member } from './forecaster.js';
import { type MemberParams, membersOption, selectMember } from './members.js';

export const combinationOptions = {
  period: periodOption,
  transform: { ...transformOption, automatic: "'auto'" },
  ...safeguardOptions,
};
const options = { members: membersOption, ...combinationOptions };
type Options = ReadOptions<typeof options>;

export function fitCombination(
  all: Float64Array,
  found: Seasons,
  settings: Options,
  context: Context,
): Estimate {
  const from = startOfLast(all, rememberedValues(found.long));
  const { kept, spikes } = withoutSpikes(
    all.subarray(from),
    found.long,
    settings.robust ?? true,
    context,
  );
  // Leaving spikes out may have left too little for a season.
  const [short = 1, long = short] = [found.short, found.long].filter(
    (period) => period === settings.period || hasRoomFor(fewestForSeason(period), kept),
  );
  const seasons = { ...found, short, long };
  const transform = resolveTransform(kept, settings.transform ?? 'auto', seasons.short);
  const members =
    settings.members?.map((member) => inheriting(member, settings)) ??
    defaultMembers(kept, seasons, transform, settings.transform === transform);
  const plan = { period: seasons.short, transform, lenient: !settings.members };
  const estimate = estimateCombination(kept, members, plan, context);
  // It is reported only where it has an effect.
  const robust = settings.robust === false ? false : spikes.length > 0 || undefined;
  return {
    ...estimate,
    chosen: { ...estimate.chosen, period: seasons.long, robust },
    from,
    spikes: spikes.map((row) => from + row),
  };
}

/** A member takes the combination's period and transform, unless it has its own. */
export function inheriting(
  member: MemberParams,
  { period, transform }: Pick<Options, 'period' | 'transform'>,
): MemberParams {
  if (member.model === 'intermittent') return member;
  const scale = member.seasonality === 'multiplicative' ? {} : { transform };
  return { ...(member.periods ? {} : { period }), ...scale, ...member };
}

export function combinationCost(_: unknown, length: number): number {
  return 1e7 + 5e4 * length;
}

/**
 * Each member is fitted to the last 5,000 values, or 20 seasons if that is more. A member's own
 * `weight`, 1 by default, multiplies the one from its errors, and one with too little weight is
 * dropped. `params.members` has those that were kept, and `coefficients.weights` their weights. The
 * likelihood and the criteria are those of the combined forecast's residuals.
 */
export const combination = defineFamily({
  name: 'combination',
  version: 1,
  summary: 'The mean of several models, weighted by their rolling errors.',
  source: 'Bates and Granger 1969',
  options,
  calibrated: true,
  effects: 'always',
  // Members that are given say for themselves what they need.
  minLength: ({ members, period }) => seasonalMinLength({ period: members ? 1 : period }),
  cost: combinationCost,
  fit: ({ columns: [values], clock }: TrainingData, settings, context) =>
    fitCombination(values, chooseSeasons(values, settings.period, clock), settings, context),
  open(saved, settings, _, backend) {
    const listed = savedOption(settings.members, 'members');
    if (!Array.isArray(saved.members) || saved.members.length !== listed.length) {
      throw damagedSnapshot('its members do not match their options');
    }
    const members = saved.members.map((value, k): Member => {
      const record = savedRecord(value, 'a member');
      const { family } = selectMember(listed[k].model);
      const part = upToDate(
        `the model ${family.name}`,
        family,
        { ...record, options: listed[k] },
        record.version,
      );
      const { options: own } = selectMember(part.options);
      const from = savedNumber(record.from, 'from');
      if (!isCount(from)) throw damagedSnapshot('from is not a count');
      return {
        forecaster: family.open(
          savedRecord(part.parameters, 'parameters'),
          own,
          ONE_SERIES,
          backend,
        ),
        transform: savedChoice(own.transform ?? 'none', 'transform', ['none', 'log']),
        weight: savedShare(savedPositive(record.weight, 'weight'), 'weight'),
        from,
      };
    });
    const transform = savedChoice(
      settings.transform,
      'transform',
      members.map((member) => member.transform),
    );
    const least = (transform === 'log' ? savedPositive : savedNumber)(saved.least, 'least');
    return combinedForecaster(members, { transform, least }, savedPositive(saved.sigma, 'sigma'));
  },
});
