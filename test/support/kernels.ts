import { loadAddon } from '../../lib/kernels/native.js';

/** `[name, kernels]` for every instruction set that this CPU can run. */
export const INSTRUCTION_SETS = Object.entries(loadAddon());
