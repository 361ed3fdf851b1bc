// Every outside format. Within each sort, the first that recognises a file reads it.
import { excel } from './binary/excel.js';
import { parquet } from './binary/parquet.js';
import type { BinaryFormat, JsonFormat, LineFormat, TableFormat } from './format.js';
import { azureMonitor } from './json/azure-monitor.js';
import { cloudWatch } from './json/cloudwatch.js';
import { datadog } from './json/datadog.js';
import { elasticsearch } from './json/elasticsearch.js';
import { graphite } from './json/graphite.js';
import { influxQl } from './json/influxql.js';
import { prometheus } from './json/prometheus.js';
import { influxCsv } from './lines/influx-csv.js';
import { sar } from './lines/sar.js';
import { vmstat } from './lines/vmstat.js';
import { googleAnalytics } from './tables/google-analytics.js';
import { wideTable } from './tables/wide-table.js';
import { yearAndPeriod } from './tables/year-and-period.js';

export const FORMATS: {
  readonly json: readonly JsonFormat[];
  readonly lines: readonly LineFormat[];
  readonly tables: readonly TableFormat[];
  readonly binary: readonly BinaryFormat[];
} = {
  json: [prometheus, datadog, cloudWatch, graphite, azureMonitor, elasticsearch, influxQl],
  lines: [influxCsv, vmstat, sar],
  tables: [googleAnalytics, wideTable, yearAndPeriod],
  binary: [parquet, excel],
};
