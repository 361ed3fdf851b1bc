import type { Entry, Listing } from '../figure.js';
import { button, element, swatch } from './dom.js';

const PAGE_ENTRIES = 200;
const NUMBER = /^([-+]?[\d.]+(e[-+]\d+)?|missing)?$/;

type GoTo = (from: number, to: number) => void;

/** A table that leaves out its empty columns, and grows on request. */
export function createListing({ title, headings, entries }: Listing, goTo: GoTo): HTMLElement {
  const heading = element('h3', '', title);
  if (entries.length === 0) return heading;
  const columns = [...headings.keys()]
    .filter((index) => entries.some(({ cells }) => cells[index]))
    .map((index) => {
      const numeric = entries.every(({ cells }) => NUMBER.test(cells[index] ?? ''));
      return { index, style: numeric ? 'number' : '' };
    });
  const body = element('tbody', '');

  function createRow({ cells, colour, span, bar }: Entry): HTMLElement {
    const shown = columns.map(({ index, style }) => element('td', style, cells[index] ?? ''));
    if (colour) shown[0].prepend(swatch(colour));
    if (bar !== undefined) {
      const length = element('div', '');
      length.style.width = `${100 * bar}%`;
      shown.splice(2, 0, element('td', 'bar', length));
    }
    const row = element('tr', '', ...shown);
    if (!span) return row;
    row.tabIndex = 0;
    row.addEventListener('keydown', ({ key }) => key === 'Enter' && row.click());
    row.addEventListener('click', () => {
      body.querySelector('.chosen')?.classList.remove('chosen');
      row.classList.add('chosen');
      goTo(...span);
    });
    return row;
  }

  const more = button('', showMore);
  function showMore(): void {
    const shown = body.rows.length;
    body.append(...entries.slice(shown, Math.max(PAGE_ENTRIES, 2 * shown)).map(createRow));
    const left = entries.length - body.rows.length;
    more.textContent = `Show more (${left.toLocaleString('en-US')} left)`;
    more.hidden = left === 0;
  }
  showMore();

  const names = columns.map(({ index, style }) => element('th', style, headings[index]));
  const ranked = entries[0].bar !== undefined;
  if (ranked) names.splice(2, 0, element('th', ''));
  const table = element('table', '', element('thead', '', element('tr', '', ...names)), body);
  return element('div', '', heading, element('div', ranked ? 'list whole' : 'list', table, more));
}
