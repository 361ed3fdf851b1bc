import { readCells, readColumn } from '../../bench/datasets.js';

const WATER_SERIES = ['Tp', 'Cl', 'pH', 'Redox', 'Leit', 'Trueb', 'Cl_2', 'Fm', 'Fm_2'];
const NAB_FILES = { nyc_taxi: 'nyc_taxi', ec2: 'ec2_request_latency_system_failure' };
export const ALL_SERIES = [...WATER_SERIES, ...Object.keys(NAB_FILES)];
/** The series that also have a reference file with one row per point. */
export const DETAILED_SERIES = ['pH', 'Tp', 'nyc_taxi', 'ec2'];

export function referenceSeries(name) {
  return name in NAB_FILES
    ? readColumn(`data/nab/data/realKnownCause/${NAB_FILES[name]}.csv`)
    : readColumn('data/water/gecco2018.csv', name);
}

/** The rows that the R implementation flagged. */
export function referenceFlags(method, name) {
  const cells = readCells('reference/flags.csv');
  const row = cells.method.findIndex((entry, i) => entry === method && cells.series[i] === name);
  return cells.indices[row].split(' ').filter(Boolean).map(Number);
}
