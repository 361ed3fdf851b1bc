import { OddbeatError } from '../core/errors.js';
import {
  choice,
  integer,
  type ReadOptions,
  readOptions,
  real,
  takeOptions,
} from '../core/options.js';
import { autoencoderOptions, checkAutoencoder } from '../models/autoencoder/options.js';
import { holidaysOption } from '../time/holidays.js';
import { timeZoneOption } from '../time/zone.js';

export const methodOption = choice(['auto', 'autoencoder', 'interpolate', 'previous', 'mask'], {
  default: 'auto',
  help: 'How bad values are replaced.',
});

export const commonOptions = {
  maxGap: integer({
    min: 0,
    max: 100_000_000,
    default: 24,
    help: 'The longest run of bad or missing values to replace.',
  }),
  timeZone: timeZoneOption,
};

/** The options of every method but the autoencoder. */
export const autoOptions = {
  holidays: holidaysOption,
  period: integer({
    min: 1,
    max: 10_000_000,
    help: 'Rows in one season, or 1 for none.',
    automatic: 'found in the data',
  }),
  threshold: real({
    min: 2,
    max: 1e6,
    help: 'How many standard deviations from its estimate make a value a spike.',
    automatic: 'beyond the tail of the other errors',
  }),
  zeros: choice(['auto', 'keep', 'dropout'], {
    default: 'auto',
    help: 'What zeros are: auto asks the data, keep trusts them all, dropout trusts none.',
  }),
};

export const networkOptions = {
  ...autoencoderOptions,
  search: choice(['genetic', 'line'], {
    default: 'genetic',
    help: 'How a replacement is searched for: genetic or line.',
  }),
};

export type RepairMethod = typeof methodOption.default;

export type RepairSettings = ReadOptions<typeof commonOptions> &
  (
    | ({ method: Exclude<RepairMethod, 'autoencoder'> } & ReadOptions<typeof autoOptions>)
    | ({ method: 'autoencoder' } & ReadOptions<typeof networkOptions>)
  );

/** `isDriven` says that a detection names the bad values. */
export function readRepairOptions(given: unknown, isDriven: boolean): RepairSettings {
  const [{ method }, rest] = takeOptions({ method: methodOption }, given);
  const owner = `repair with method '${method}'`;
  if (method === 'autoencoder') {
    const settings = readOptions(owner, { ...commonOptions, ...networkOptions }, rest);
    checkAutoencoder(settings);
    return { method, ...settings };
  }
  const settings = readOptions(owner, { ...commonOptions, ...autoOptions }, rest);
  if (isDriven && (settings.threshold !== undefined || settings.zeros !== 'auto')) {
    const message =
      'The options threshold and zeros do not apply where a detector names the bad values';
    throw new OddbeatError('INVALID_OPTION', message);
  }
  return { method, ...settings };
}
