import { detectSync } from 'oddbeat';
import { backendRace, type Case } from '../case.js';
import { metric } from '../series.js';

function chart(
  method: 'ewma' | 'pewma' | 'sd-ewma' | 'tssd-ewma',
  length: number,
  target?: number,
): Case {
  return backendRace(`${method}, ${length.toLocaleString('en-US')} points`, target, () => {
    const values = metric(length);
    return (backend) => detectSync(values, { method, backend });
  });
}

export const cases: Case[] = [
  chart('ewma', 1e7, 1.5),
  // After a pause, a virtual machine can be slow to supply huge pages, which only native asks for.
  backendRace('ewma, 10,000,000 points, ten calls in a row', 1.5, () => {
    const values = metric(1e7);
    return (backend) => {
      for (let call = 0; call < 10; call++) detectSync(values, { method: 'ewma', backend });
    };
  }),
  chart('pewma', 1e6, 1.5),
  chart('sd-ewma', 1e6),
  chart('tssd-ewma', 1e6),
];
