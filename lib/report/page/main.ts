// The script of the HTML report.
import { mapArrays, type Section } from '../figure.js';
import { type PackedArray, unpackArray } from '../packed-array.js';
import { createCharts } from './charts.js';
import { element } from './dom.js';
import { createListing } from './listing.js';
import { View } from './view.js';

function createSection(section: Section, index: number): HTMLElement {
  const view = new View(section.x);
  if (section.focus) view.show(...section.focus);
  const charts = section.charts.length > 0 ? createCharts(section, view, `${index}`) : undefined;
  const goTo = (from: number, to: number): void => {
    view.goTo(from, to);
    charts?.scrollIntoView({ block: 'nearest' });
  };
  return element(
    'section',
    '',
    ...(section.title ? [element('h2', '', section.title)] : []),
    ...section.notes.map((note) => element('p', 'note', note)),
    ...(charts ? [charts] : []),
    ...section.listings.map((listing) => createListing(listing, goTo)),
  );
}

const data = document.getElementById('data') as HTMLElement;
const packed: Section<PackedArray>[] = JSON.parse(data.textContent ?? '');
data.remove();
document.body.append(
  ...packed.map((one, index) => createSection(mapArrays(one, unpackArray), index)),
);
