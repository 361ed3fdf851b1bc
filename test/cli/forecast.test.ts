import { readFileSync } from 'node:fs';
import { backtest, forecast, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { seasonal } from '../support/series.js';
import { runCli, scratchFiles } from './support.js';

const file = scratchFiles();
const values = seasonal(48, 12);
const times = Array.from(values, (_, i) =>
  new Date(Date.UTC(2020, i, 1)).toISOString().slice(0, 10),
);
const lines = (row) => times.map((time, i) => `${time},${row(values[i])}\n`).join('');
const sales = file('sales.csv', `month,sales\n${lines(String)}`);

describe.concurrent('oddbeat forecast', () => {
  test('prints a year of months with no flag', async () => {
    const { stdout, stderr, code } = await runCli(['forecast', sales]);
    expect(code).toBe(0);
    expect(stderr).toMatch(/period 12/);
    expect(stdout).toMatch(/^step +time +forecast +lower +upper\n +1 +2024-01-01 /);
    expect(stdout.trim().split('\n')).toHaveLength(13);
  });

  test("gives the library's result, and saves the model", async () => {
    const flags =
      '--model sarima --order 0,1,1 --seasonal-order 0,1,1 --horizon 3 --level 0.8 --json';
    const { stdout } = await runCli([
      'forecast',
      sales,
      ...flags.split(' '),
      '--save-model',
      file('model'),
    ]);
    const options = {
      model: 'sarima',
      order: [0, 1, 1],
      seasonalOrder: [0, 1, 1],
      horizon: 3,
      level: 0.8,
    };
    const { upper, params } = await forecast({ values, times }, options);
    expect(JSON.parse(stdout)).toMatchObject({ upper: [...upper], params });
    expect(restoreModel(readFileSync(file('model'))).forecast(3, { level: 0.8 }).upper).toEqual(
      upper,
    );
  });

  test('writes CSV for each key, and goes on past one that is too short', async () => {
    const input = `month,shop,sales\n${lines((value) => `north,${value}`)}2020-01-01,south,1\n`;
    const { stdout, stderr, code } = await runCli(
      ['forecast', '--key', 'shop', '--csv', '--horizon', '1'],
      input,
    );
    const { mean } = await forecast(values, { horizon: 1 });
    expect(stdout).toMatch(`key,step,time,forecast,lower,upper\nnorth,1,2024-01-01,${mean[0]},`);
    expect(stderr).toMatch(/error: key "south": .*at least 7/);
    expect(code).toBe(1);
  });

  test('prints further levels and quantiles, within bounds', async () => {
    const flags = '--levels 0.8 --quantiles 0.1,0.5 --bounds null,0.5 --horizon 4 --csv'.split(' ');
    const [headings, ...rows] = (await runCli(['forecast', sales, ...flags])).stdout
      .trim()
      .split('\n');
    expect(headings).toBe('step,time,forecast,lower,upper,lower80,upper80,p10,p50');
    expect(rows[3]).toBe(`4,2024-04-01${',0.5'.repeat(7)}`);
  });

  test("takes the regressors' future from the rows that leave the target blank", async () => {
    const row = (time, i) => `${time},${i < 45 ? values[i] + 100 * (i % 5) : ''},${i % 5}\n`;
    const run = (rows) =>
      runCli(
        'forecast --target sales --regressors ads --json'.split(' '),
        `month,sales,ads\n${rows.join('')}`,
      );
    const { mean } = JSON.parse((await run(times.map(row))).stdout);
    expect(mean.map((value, t) => Math.round(Math.abs(value - values[45 + t]) / 100))).toEqual([
      0, 1, 2,
    ]);
    expect((await run(times.map(row).toSpliced(46, 1))).stderr).toMatch(
      /step 2 is at another time/,
    );
    expect((await run(times.map(row).slice(0, 45))).stderr).toMatch(/leave sales blank/);
  });

  test('backtests beside the no-change forecast', async () => {
    const { stdout } = await runCli([
      'forecast',
      sales,
      '--backtest',
      '--horizon',
      '2',
      '--train',
      '40',
      '--csv',
    ]);
    const { rmse, noChange } = await backtest(values, { horizon: 2, train: 40 });
    expect(stdout).toMatch(`,15,${rmse},`);
    expect(stdout).toMatch(`no change,15,${noChange.rmse},`);
  });

  test.for([
    [['--lags', '2'], /auto has no --lags/],
    [['--train', '20'], /needs --backtest/],
    [['--save-model', sales], /names the input/],
  ])('refuses %j', async ([flags, message]) => {
    expect(await runCli(['forecast', sales, ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
