// Loaded into a worker with --import. After SIGUSR2, it sends its own process the signal named by
// FAULT in the next transaction with a notice, when the broker has all of that but the commit.
import { library } from './broker.js';

const { prototype } = library.Producer;
const { produce, commitTransaction } = prototype;
let [isArmed, hasNotice] = [false, false];

process.on('SIGUSR2', () => {
  isArmed = true;
  console.error('Armed');
});

prototype.produce = function (topic, ...rest) {
  hasNotice ||= isArmed && topic.endsWith('-incidents');
  return produce.call(this, topic, ...rest);
};

prototype.commitTransaction = function (...args) {
  if (!hasNotice) return commitTransaction.apply(this, args);
  [isArmed, hasNotice] = [false, false];
  return this.flush(60_000, () => {
    console.error('Struck');
    process.kill(process.pid, process.env.FAULT);
    commitTransaction.apply(this, args);
  });
};
