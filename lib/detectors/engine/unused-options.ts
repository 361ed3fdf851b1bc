import { OddbeatError } from '../../core/errors.js';
import type { OptionSpecs } from '../../core/options.js';

/**
 * Refuses an option that the value of `selector` would leave without effect. `users` lists, for
 * each such option, the values that use it. A default passes, as `params` holds them all.
 */
export function refuseUnused(
  specs: OptionSpecs,
  given: Readonly<Record<string, unknown>>,
  selector: string,
  users: Readonly<Record<string, readonly string[]>>,
): void {
  for (const [name, values] of Object.entries(users)) {
    if (given[name] === specs[name].default || values.includes(given[selector] as string)) continue;
    const wanted = values.map((value) => `'${value}'`).join(' or ');
    const message = `option ${name}: it needs the ${selector} ${wanted}, not '${given[selector]}'`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
}
