// The units that can be converted into one another, and the words that multiply a number.

/** One of a unit is `factor` of `base`. The base of a bare multiplier, such as K, is empty. */
export interface UnitMeaning {
  readonly base: string;
  readonly factor: number;
}

function spelt(factors: Record<string, number>): Map<string, number> {
  return new Map(
    Object.entries(factors).flatMap(([names, factor]) =>
      names.split(' ').map((name): [string, number] => [name, factor]),
    ),
  );
}

const MULTIPLIERS = spelt({
  'k K tsd Tsd thousand': 1e3,
  'M m MM mn Mn mln Mil mio Mio million': 1e6,
  'B b G bn Bn Bil mrd Mrd billion': 1e9,
  'T t tn Tri trillion': 1e12,
});
const PREFIXES = spelt({ n: 1e-9, 'u µ μ': 1e-6, m: 1e-3, 'k K': 1e3, M: 1e6, G: 1e9, T: 1e12 });
const BINARY_PREFIXES = spelt({ Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40, Pi: 2 ** 50 });

function buildUnits(): Map<string, UnitMeaning> {
  const units = new Map<string, UnitMeaning>();
  const add = (base: string, factors: Map<string, number>, ending = ''): void => {
    for (const [name, factor] of factors) units.set(name + ending, { base, factor });
  };
  const large = new Map([...PREFIXES].filter(([, factor]) => factor > 1));
  const ofData = new Map([['', 1], ...large, ['P', 1e15], ...BINARY_PREFIXES]);
  for (const base of ['W', 'Wh', 'VA', 'V', 'A', 'J', 'Hz', 'Pa', 'g', 'l', 'L']) {
    add(base, new Map([['', 1], ...PREFIXES]), base);
  }
  for (const [ending, base] of Object.entries({ B: 'B', b: 'bit', bit: 'bit' })) {
    add(base, ofData, ending);
    add(`${base}/s`, ofData, `${ending}ps`);
  }
  add('B', new Map([...BINARY_PREFIXES, ...spelt({ 'byte bytes Bytes': 1 })]));
  add('m', spelt({ mm: 1e-3, cm: 1e-2, m: 1, km: 1e3 }));
  add('s', spelt({ ns: 1e-9, 'us µs μs': 1e-6, ms: 1e-3, 's sec secs second seconds': 1 }));
  add('s', spelt({ 'min mins minute minutes': 60, 'h hr hrs hour hours': 3600 }));
  add('s', spelt({ 'd day days': 86_400, 'week weeks': 604_800, 'year years': 31_536_000 }));
  return units;
}

const UNITS = buildUnits();

export function multiplierOf(unit: string): number | undefined {
  return MULTIPLIERS.get(unit.split(' ')[0].replace(/\.$/, ''));
}

function knownMeanings(unit: string): UnitMeaning[] {
  const [first, rest = ''] = unit.split(' ');
  const [, amount, per = ''] = /^([^/]*)(\/.*)?$/.exec(first) as string[];
  const multiplier = multiplierOf(unit);
  const measure = rest === '' ? UNITS.get(amount) : undefined;
  return [
    ...(multiplier ? [{ base: rest, factor: multiplier }] : []),
    ...(measure ? [{ base: measure.base + per, factor: measure.factor }] : []),
    ...(unit === 'm' ? [{ base: 's', factor: 60 }] : []),
  ];
}

export function isKnownUnit(unit: string): boolean {
  return knownMeanings(unit).length > 0;
}

/** What a unit may mean, the likeliest first. One that is not known is its own base. */
export function meaningsOf(unit: string): UnitMeaning[] {
  const known = knownMeanings(unit);
  return known.length > 0 ? known : [{ base: unit, factor: 1 }];
}
