// The day and the week of `metric`: what each slot expects, and how a visit changes that.
// The twin of native/kernels/metric-seasons.hpp.
import {
  clamp,
  DAY_SLOTS,
  FIELD as F,
  HELD,
  max,
  min,
  minmod,
  narrow,
  type Records,
  VISIT as V,
} from './metric-state.js';

/** The least share of a visit's residual that its slot learns. */
const DAY_RATE = 0.15;
const WEEK_RATE = 0.3;
/** A visit stands out beyond this many times the usual. */
const OUTLYING = 3;
/** Room around what earlier visits did, and around their spread, which is kept coarsely. */
const ROOM = 1.2;
const SPREAD_ROOM = 1.3;
/** A slot this far from the mean of its half-hour, relative to that, is an edge. */
const EDGE = 0.35;
/** After an edge was early or late, any edge may be so for this long. */
const UNPUNCTUAL_DAYS = 7;

/** The bits that `enterSlot` returns. */
export const NEW_DAY = 1;
/** The profile's two ends meet here, so a trend since it was learned shows as a step. */
export const SEAM = 2;

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** The upper half of a float, rounded. */
function encodeMean(mean: number): number {
  float[0] = narrow(mean);
  return (floatBits[0] + 0x8000) >> 16;
}

function decodeMean(code: number): number {
  floatBits[0] = code << 16;
  return float[0];
}

/** Two steps to each power of two. */
function encodeSpread(spread: number): number {
  float[0] = min(max(spread, 0), 1e18);
  return max(0, ((floatBits[0] + 0x200000) >> 22) - 128);
}

function decodeSpread(code: number): number {
  floatBits[0] = code === 0 ? 0 : (code + 128) << 22;
  return float[0];
}

/** The size that goes with a slot value, in slot values. */
export function sizeAt(records: Records, at: number, value: number, cushion: number): number {
  const { doubles: s, bytes } = records;
  const gain = s[at + F.gain];
  if (bytes[8 * at + F.signed]) return s[at + F.size] / gain;
  return (max(0, s[at + F.base] + gain * value) + cushion) / gain;
}

function indexBelow(stored: number, limit: number): number {
  return stored >= 0 && stored < limit ? stored | 0 : 0;
}

/**
 * Learns from the visit at `visit` to the slot at `index`. A departure is learned in full only once
 * it has come again, so one incident leaves no echo. Gives what was so adopted, in slot values.
 */
function closeVisit(records: Records, at: number, visit: number, index: number): number {
  const { doubles: s, floats, shorts, bytes } = records;
  const count = s[visit + V.count];
  if (!(count > 0)) return 0;
  const isDay = index < DAY_SLOTS;
  const means = 4 * at + F.visitMeans + 2 * index;
  const spreads = 8 * at + F.visitSpreads + 2 * index;
  const visits = bytes[8 * at + F.visitCounts + index];
  const unit = s[visit + V.unit];
  const mean = s[visit + V.sum] / count;
  const added = s[visit + V.added] / count;
  const spread = max(s[visit + V.highest] - mean, mean - s[visit + V.lowest]);
  const usualMean = s[visit + V.usualMean];
  const limit = OUTLYING * usualMean;

  const isDisturbed = bytes[8 * at + (isDay ? F.dayDisturbed : F.weekDisturbed)] !== 0;

  let adopted = 0;
  let learned: number;
  let moved: number;
  let earlier: number;
  if (visits === 0) {
    learned = isDisturbed ? 0 : mean;
    moved = learned + added;
    // What was expected before any visit counts as one, until there are real ones.
    earlier = -moved;
  } else {
    const last = decodeMean(shorts[means]);
    const before = decodeMean(shorts[means + 1]);
    const repeated =
      visits < 3
        ? clamp(mean, min(last, before), max(last, before))
        : minmod(mean, minmod(last, before));
    if (Math.abs(repeated) > limit) adopted = repeated;
    const rate = isDisturbed ? 0 : max(isDay ? DAY_RATE : WEEK_RATE, 1 / (visits + 1));
    learned = adopted + rate * clamp(mean - adopted, -limit, limit);
    // The day follows the drift, but must not take a weekend for its own.
    const drift = (s[at + F.drift] * s[at + F.size]) / (s[at + F.gain] * unit);
    moved = learned + rate * (isDay ? drift + clamp(added - drift, -limit, limit) : added);
    earlier = last - learned;
  }
  const value = 2 * at + F.slotValues + index;
  floats[value] = narrow(floats[value] + unit * moved);
  shorts[means + 1] = encodeMean(earlier);
  shorts[means] = encodeMean(mean - learned);
  bytes[spreads + 1] = bytes[spreads];
  bytes[spreads] = encodeSpread(spread);
  bytes[8 * at + F.visitCounts + index] = min(visits + 1, 255);

  if (bytes[8 * at + F.dayDisturbed] || isDisturbed) return adopted * unit;
  const closed = s[visit + V.closed] + 1;
  const usualSpread = s[visit + V.usualSpread];
  const rate = 1 / min(closed, max(30, 3 * bytes[8 * at + F.coarseSlots]));
  const meanSize = closed < 4 || usualMean === 0 ? Math.abs(mean) : min(Math.abs(mean), limit);
  const spreadSize = closed < 4 || usualSpread === 0 ? spread : min(spread, OUTLYING * usualSpread);
  s[visit + V.closed] = closed;
  s[visit + V.usualMean] = usualMean + rate * (meanSize - usualMean);
  s[visit + V.usualSpread] = usualSpread + rate * (spreadSize - usualSpread);
  return adopted * unit;
}

/** Begins a visit. `previous` and `next` are its neighbours, as residuals of this slot. */
function openVisit(
  { doubles: s, floats, shorts, bytes }: Records,
  at: number,
  visit: number,
  index: number,
  previous: number,
  next: number,
): void {
  const means = 4 * at + F.visitMeans + 2 * index;
  const spreads = 8 * at + F.visitSpreads + 2 * index;
  const wide = OUTLYING * s[visit + V.usualSpread];
  const lastSpread = decodeSpread(bytes[spreads]);
  const spreadBefore = decodeSpread(bytes[spreads + 1]);
  const lastRoom = lastSpread > wide ? SPREAD_ROOM * lastSpread : 0;
  const roomBefore = spreadBefore > wide ? SPREAD_ROOM * spreadBefore : 0;
  const last = decodeMean(shorts[means]);
  const before = decodeMean(shorts[means + 1]);
  let above = max(last + lastRoom, before + roomBefore);
  let below = min(last - lastRoom, before - roomBefore);
  const limit = OUTLYING * s[visit + V.usualMean];
  // A known slot allows what both visits did, and either side of an edge that may lie in it.
  if (bytes[8 * at + F.visitCounts + index] >= 3) {
    const isOnEdge = Math.abs(minmod(-previous, next)) > OUTLYING * limit;
    const isLoose = index < DAY_SLOTS && (isOnEdge || floats[2 * at + F.unpunctual] > 0);
    const highEdge = isLoose ? max(previous, next) : min(above, max(previous, next));
    const lowEdge = isLoose ? min(previous, next) : max(below, min(previous, next));
    above = max(min(last + lastRoom, before + roomBefore), highEdge);
    below = min(max(last - lastRoom, before - roomBefore), lowEdge);
  }
  s[visit + V.allowedAbove] = above > limit ? ROOM * above : 0;
  s[visit + V.allowedBelow] = below < -limit ? ROOM * below : 0;
  s[visit + V.sum] = 0;
  s[visit + V.added] = 0;
  s[visit + V.count] = 0;
  s[visit + V.highest] = -1e300;
  s[visit + V.lowest] = 1e300;
}

function dayMeanAt({ floats, bytes }: Records, at: number, weekSlot: number): number {
  const fine = bytes[8 * at + F.fineSlots];
  const first = 2 * at + F.slotValues + (weekSlot % bytes[8 * at + F.coarseSlots]) * fine;
  let sum = 0;
  for (let i = 0; i < fine; i++) sum += floats[first + i];
  return sum / fine;
}

/** How a slot of the week differs from the day, relative to it. What noise explains is shrunk away. */
function weekEffect(
  records: Records,
  at: number,
  slot: number,
  mean: number,
  size: number,
): number {
  if (records.bytes[8 * at + F.visitCounts + DAY_SLOTS + slot] === 0) return 0;
  const effect = (records.floats[2 * at + F.slotValues + DAY_SLOTS + slot] - mean) / size;
  const usual = records.doubles[at + F.week + V.usualMean];
  const noise = records.bytes[8 * at + F.signed] ? usual : min(usual, 0.25);
  return (effect * effect * effect) / (effect * effect + noise * noise + 1e-300);
}

function moveDay(records: Records, at: number, slot: number, cushion: number): void {
  const { doubles: s, floats, bytes } = records;
  const day = at + F.day;
  const values = 2 * at + F.slotValues;
  const counts = 8 * at + F.visitCounts;
  const coarse = bytes[8 * at + F.coarseSlots];
  const fine = bytes[8 * at + F.fineSlots];
  const slots = coarse * fine;

  const left = indexBelow(s[day + V.slot], slots);
  // A known, level slot that went much of the way to the next one's value had its edge early or late.
  const strayed = (s[day + V.sum] * s[day + V.unit]) / max(s[day + V.count], 1);
  const edge = floats[values + slot] - floats[values + left];
  const isKnownDay = bytes[counts + left] >= 3 && s[at + F.slack] === 0;
  const isEdge = isKnownDay && Math.abs(edge) > EDGE * s[day + V.unit];
  const isLevel = Math.abs(s[day + V.slope]) < 0.25 * Math.abs(edge);
  const wasUnpunctual = isEdge && isLevel && Math.abs(strayed) > 0.25 * Math.abs(edge);
  const unpunctual = 2 * at + F.unpunctual;
  floats[unpunctual] = wasUnpunctual ? UNPUNCTUAL_DAYS * slots : max(floats[unpunctual] - 1, 0);

  const adopted = closeVisit(records, at, day, left) / fine;
  if (adopted !== 0 && !bytes[8 * at + F.newWeekSlot]) {
    // The week holds whole values, and would otherwise cancel a new daily job.
    for (let i = (left / fine) | 0; i < 7 * coarse; i += coarse) {
      floats[values + DAY_SLOTS + i] = narrow(floats[values + DAY_SLOTS + i] + adopted);
    }
  }

  const isKnown = bytes[counts + slot] > 0;
  if (!isKnown) {
    const latest = s[at + F.localValue] - s[at + F.base] - s[at + F.drift] * s[at + F.size];
    const isHeld = bytes[8 * at + F.mode] >= HELD;
    floats[values + slot] = narrow(isHeld ? s[day + V.value] : latest / s[at + F.gain]);
  }
  const value = floats[values + slot];
  const before = slot === 0 ? slots - 1 : slot - 1;
  const after = slot === slots - 1 ? 0 : slot + 1;
  const previous = isKnown && bytes[counts + before] > 0 ? floats[values + before] - value : 0;
  const next = isKnown && bytes[counts + after] > 0 ? floats[values + after] - value : 0;
  const unit = sizeAt(records, at, value, cushion);
  s[day + V.slot] = slot;
  s[day + V.unit] = unit;
  s[day + V.value] = value;
  // The lesser slope follows a curve, and leaves the edge of a job sharp.
  s[day + V.slope] = minmod(-previous, next);
  openVisit(records, at, day, slot, previous / unit, next / unit);
  bytes[8 * at + F.familiar] = isKnown ? 1 : 0;
}

function moveWeek(records: Records, at: number, slot: number, cushion: number): void {
  const { doubles: s, floats, bytes } = records;
  const week = at + F.week;
  const values = 2 * at + F.slotValues + DAY_SLOTS;
  const counts = 8 * at + F.visitCounts + DAY_SLOTS;
  const coarse = bytes[8 * at + F.coarseSlots];
  const fine = bytes[8 * at + F.fineSlots];

  const left = indexBelow(s[week + V.slot], 7 * coarse);
  if (bytes[counts + left] === 0) floats[values + left] = narrow(s[at + F.dayMean]);
  closeVisit(records, at, week, DAY_SLOTS + left);

  const mean = dayMeanAt(records, at, slot);
  const size = sizeAt(records, at, mean, cushion);
  const effect = weekEffect(records, at, slot, mean, size);
  const after = slot === 7 * coarse - 1 ? 0 : slot + 1;
  const meanAfter = dayMeanAt(records, at, after);
  const sizeAfter = sizeAt(records, at, meanAfter, cushion);
  const previous = s[week + V.value] - effect;
  const next = weekEffect(records, at, after, meanAfter, sizeAfter) - effect;
  let farthest = 0;
  const first = 2 * at + F.slotValues + (slot % coarse) * fine;
  for (let i = 0; i < fine; i++) farthest = max(farthest, Math.abs(floats[first + i] - mean));

  s[at + F.dayMean] = mean;
  s[at + F.shrunk] = bytes[counts + slot] > 0 ? effect * size - (floats[values + slot] - mean) : 0;
  s[week + V.slot] = slot;
  const hasEdge = farthest > EDGE * size;
  s[week + V.unit] = hasEdge || bytes[8 * at + F.signed] ? size : size * max(0.1, 1 + effect);
  s[week + V.value] = effect;
  s[week + V.slope] = minmod(-previous, next);
  openVisit(records, at, week, DAY_SLOTS + slot, previous, next);
  bytes[8 * at + F.hasEdge] = hasEdge ? 1 : 0;
  bytes[8 * at + F.weekDisturbed] = 0;
  bytes[8 * at + F.newWeekSlot] = bytes[counts + slot] === 0 ? 1 : 0;
}

/** The most by which another day of the week differs from this one at this time. */
function weekRange({ floats, bytes }: Records, at: number, slot: number): number {
  const values = 2 * at + F.slotValues + DAY_SLOTS;
  const counts = 8 * at + F.visitCounts + DAY_SLOTS;
  const coarse = bytes[8 * at + F.coarseSlots];
  let range = 0;
  for (let i = slot % coarse; i < 7 * coarse; i += coarse) {
    if (bytes[counts + i] === 0 || bytes[counts + slot] === 0) continue;
    range = max(range, Math.abs(floats[values + i] - floats[values + slot]));
  }
  return range * (bytes[8 * at + F.hasEdge] ? bytes[8 * at + F.fineSlots] : 1);
}

/** Moves to the slot with this number, counted from 1970. */
export function enterSlot(
  records: Records,
  at: number,
  number: number,
  holiday: number,
  cushion: number,
): number {
  const { doubles: s, floats, bytes } = records;
  const coarse = bytes[8 * at + F.coarseSlots];
  const fine = bytes[8 * at + F.fineSlots];
  const slots = coarse * fine;
  const inWeek = indexBelow(number - Math.floor(number / (7 * slots)) * (7 * slots), 7 * slots);
  const daySlot = inWeek % slots;
  const weekSlot = (inWeek / fine) | 0;
  // Steps since the slot that is left, which is in another day or half-hour if they lead out of it.
  const moved = number - s[at + F.slotNumber];
  const isFirst = s[at + F.day + V.unit] === 0;
  const wasFamiliar = bytes[8 * at + F.familiar];
  let crossed = moved > daySlot || moved <= daySlot - slots ? NEW_DAY : 0;

  moveDay(records, at, daySlot, cushion);
  if (bytes[8 * at + F.familiar] > wasFamiliar) {
    crossed |= SEAM;
    if (floats[2 * at + F.seam] === 0) floats[2 * at + F.seam] = weekSlot + 1;
  }
  if (isFirst || moved > inWeek % fine || moved <= (inWeek % fine) - fine) {
    moveWeek(records, at, weekSlot, cushion);
    if (floats[2 * at + F.seam] === weekSlot + 1) crossed |= SEAM;
  }

  let slack = 0;
  if (holiday || bytes[8 * at + F.newWeekSlot]) {
    slack = floats[2 * at + F.swing] + (holiday ? ROOM * weekRange(records, at, weekSlot) : 0);
  }
  s[at + F.slack] = slack * s[at + F.gain];
  s[at + F.slotNumber] = number;
  bytes[8 * at + F.dayDisturbed] = 0;
  bytes[8 * at + F.hour] = ((24 * daySlot) / slots) | 0;
  bytes[8 * at + F.holiday] = holiday ? 1 : 0;
  return crossed;
}

/** Adds a residual, and what the prediction added to the slot's value, to a visit. */
export function addToVisit(s: Float64Array, visit: number, residual: number, added: number): void {
  s[visit + V.sum] += residual;
  s[visit + V.added] += added;
  s[visit + V.count] += 1;
  s[visit + V.highest] = max(s[visit + V.highest], residual);
  s[visit + V.lowest] = min(s[visit + V.lowest], residual);
}
