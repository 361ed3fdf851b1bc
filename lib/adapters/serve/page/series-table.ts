import { formatNumber } from '../../../core/text.js';
import { element } from '../../../report/page/dom.js';
import type { SeriesList } from '../api-types.js';
import { keyedButton } from './widgets.js';

function shown(value: number | null, digits = 3): string {
  return formatNumber(value ?? undefined, digits);
}

export function seriesTable(
  { total, series, chosen }: SeriesList & { chosen: string | undefined },
  choose: (key: string) => void,
): HTMLElement[] {
  if (total === 0) return [element('p', 'note', 'No series matches.')];
  const rows = series.map(({ key, title, value, lower, upper, score }) =>
    element(
      'tr',
      key === chosen ? 'chosen' : '',
      element(
        'td',
        'title',
        keyedButton(key, 'link', title, () => choose(key)),
      ),
      element('td', 'number', shown(value)),
      element(
        'td',
        'number usual',
        lower === null ? 'learning' : `${shown(lower)} to ${shown(upper)}`,
      ),
      element('td', (score ?? 0) >= 1 ? 'number high' : 'number', score?.toFixed(1) ?? ''),
    ),
  );
  const headings = element(
    'tr',
    '',
    element('th', '', 'series'),
    element('th', 'number', 'value'),
    element('th', 'number usual', 'usually'),
    element('th', 'number', 'score'),
  );
  const rest = `The ${series.length} most unusual of ${total.toLocaleString('en-US')} are shown.`;
  return [
    element('table', '', element('thead', '', headings), element('tbody', '', ...rows)),
    ...(total > series.length ? [element('p', 'note', rest)] : []),
  ];
}
