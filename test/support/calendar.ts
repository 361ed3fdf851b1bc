// Series that follow a calendar. Noise stops at three deviations, so planted faults are the only anomalies.
import { Random } from '../../lib/core/random.js';

export const [MINUTE, HOUR, DAY] = [6e4, 36e5, 864e5];
const WEEK = [0.6, 1.15, 1.05, 1, 1, 1.1, 0.75];
export const CLOSED = ['01-01', '01-20', '02-17', '04-18', '05-26', '06-19', '07-04', '09-01'].map(
  (date) => `2025-${date}`,
);

/** A row as its wall clock shows it. `weekday` is 0 on Sunday; `left` counts the month's later days. */
function rowAt(time, wall) {
  const at = new Date(wall);
  const [stamp, month, day] = [
    at.toISOString().slice(0, 16),
    at.getUTCMonth() + 1,
    at.getUTCDate(),
  ];
  const left = new Date(Date.UTC(at.getUTCFullYear(), month, 0)).getUTCDate() - day;
  const [date, weekday, hour] = [stamp.slice(0, 10), at.getUTCDay(), (wall % DAY) / HOUR];
  return { time, stamp, date, month, day, left, weekday, hour };
}

/** Rows from the local midnight of `from` to just before that of `to`. Days keep to midnight. */
export function every(step, from, to, timeZone = undefined) {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  function offset(time) {
    if (!timeZone) return 0;
    const [, sign, hours = 0, minutes = 0] = /GMT(?:(\D)(\d+):(\d+))?/.exec(format.format(time));
    return (sign === '+' ? 1 : -1) * (hours * HOUR + minutes * MINUTE);
  }
  const timeOf = (wall) => wall - offset(wall - offset(wall));
  const [rows, first, end] = [[], Date.parse(from), Date.parse(to)];
  if (step >= DAY) {
    for (let wall = first; wall < end; wall += step) rows.push(rowAt(timeOf(wall), wall));
    return rows;
  }
  for (let time = timeOf(first), last = timeOf(end); time < last; time += step) {
    rows.push(rowAt(time, time + offset(time)));
  }
  return rows;
}

export const months = (from, to) => every(DAY, from, to).filter(({ day }) => day === 1);
export const isWeekday = ({ weekday }) => weekday >= 1 && weekday <= 5;
export const isLastWeekday = (row) =>
  isWeekday(row) && (row.left === 0 || (row.weekday === 5 && row.left <= 2));
export const wave = (share, peak) => Math.cos(2 * Math.PI * (share - peak));
export const shareOfYear = ({ time }) => (time / DAY / 365.2425) % 1;
export const weekly = ({ weekday }) => 200 * WEEK[weekday];
export const daily = ({ hour }) => 1 + 0.5 * wave(hour / 24, 0.6);
export const by = (factor) => (value) => factor * value;
export const plus = (amount) => (value) => value + amount;

/**
 * Gives each row its `truth`, from `level(row, index)`, and a `value` with that share of `noise`, or
 * from `draw(random, truth)`. `faults` maps the start of a stamp to what happens to the value.
 */
export function sample(seed, rows, level, { noise = 0.03, draw = undefined, faults = {} } = {}) {
  const random = new Random(seed);
  return rows.map((row, i) => {
    const truth = level(row, i);
    const value = draw
      ? draw(random, truth)
      : truth * (1 + noise * Math.max(-3, Math.min(3, random.normal())));
    const fault = Object.keys(faults).find((start) => row.stamp.startsWith(start));
    return { ...row, truth, fault, value: fault ? faults[fault](value) : value };
  });
}

export const inputOf = (rows) => ({
  values: rows.map(({ value }) => value),
  times: rows.map(({ time }) => time),
});
