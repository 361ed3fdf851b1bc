const ENGLISH =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const OTHER_LANGUAGES = ['de', 'fr', 'es', 'pt', 'it', 'nl'];

let foreign: { name: string; month: number }[] | undefined;

function foreignNames(): { name: string; month: number }[] {
  foreign ??= OTHER_LANGUAGES.flatMap((language) => {
    const format = new Intl.DateTimeFormat(language, { month: 'long', timeZone: 'UTC' });
    return ENGLISH.map((_, i) => ({ name: format.format(Date.UTC(2000, i)), month: i + 1 }));
  }).map(({ name, month }) => ({ name: name.toLowerCase(), month }));
  return foreign;
}

/** From 1 to 12 for a name in lower case, or its first three letters or more. Otherwise 0. */
export function englishMonth(name: string): number {
  return name.length < 3 ? 0 : ENGLISH.findIndex((month) => month.startsWith(name)) + 1;
}

/** `englishMonth` for other languages too, where the name can mean only one month. */
export function monthNumber(name: string): number {
  const english = englishMonth(name);
  if (english > 0 || name.length < 3) return english;
  const months = foreignNames().filter((known) => known.name.startsWith(name));
  return months.every(({ month }) => month === months[0].month) ? (months[0]?.month ?? 0) : 0;
}

/** The month in which a part of a year begins, such as Mar, M03, Q2 or Qtr 2. Otherwise 0. */
export function firstMonthOf(period: string): number {
  const text = period.toLowerCase();
  const match = /^(m|q|qtr|quarter|s|h|half) ?(\d\d?)$/.exec(text);
  if (!match) return /^\p{L}{3,10}\.?$/u.test(text) ? monthNumber(text.replace('.', '')) : 0;
  const months = match[1] === 'm' ? 1 : match[1][0] === 'q' ? 3 : 6;
  const month = (Number(match[2]) - 1) * months + 1;
  return month >= 1 && month <= 12 ? month : 0;
}
