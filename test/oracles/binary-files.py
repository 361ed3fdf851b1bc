# Writes test/fixtures/binary/. Needs pyarrow and openpyxl.
import datetime as dt
import decimal
import pathlib

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = pathlib.Path(__file__).parent.parent / "fixtures" / "binary"
FOLDER.mkdir(exist_ok=True)

ROWS = range(30)
times = [dt.datetime(2024, 6, 3, 9) + dt.timedelta(seconds=10 * (row // 2)) for row in ROWS]
hosts = ["ab"[row % 2] for row in ROWS]
loads = [None if row == 4 else row + 0.125 for row in ROWS]


def parquet(name, time, **options):
    table = pa.table({**time, "host": hosts, "load": loads})
    pq.write_table(table, FOLDER / f"{name}.parquet", store_schema=False, **options)


instants = {"time": pa.array(times, pa.timestamp("us", "UTC"))}
for codec in ["none", "snappy", "gzip", "zstd", "brotli", "lz4"]:
    parquet(codec, instants, compression=codec)
parquet("groups", instants, row_group_size=11, data_page_version="2.0", data_page_size=1, write_batch_size=4)
parquet("int96", instants, use_deprecated_int96_timestamps=True)
parquet("wall", {"time": pa.array(times, pa.timestamp("ns"))})
parquet("date-and-clock", {"date": [t.date() for t in times], "time": [t.time() for t in times]})
types = {
    "count": pa.array([1, 2**40], pa.int64()),
    "price": [decimal.Decimal("1.25"), None],
    "cpu": [{"user": 0.5}, None],
    "is_anomaly": [False, True],
    "samples": [[1, 2], [3]],
}
pq.write_table(pa.table(types), FOLDER / "types.parquet", store_schema=False)


def workbook(name, sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(FOLDER / f"{name}.xlsx")


long = [["Load of our hosts"], [], ["time", "host", "load"], *zip(times, hosts, loads), ["Total", None, 434.625]]
wide = [["shop", *(dt.date(2024, month, 1) for month in (1, 2, 3))], ["a", 1, "#N/A", 3], ["b", 4, "5,5", 6]]
workbook("sheets", {"About": [["Made-up figures", 2024]], "Load": long, "Sales": wide})
split = [["date", "time", "host", "load"], *((t.date(), t.time(), h, v) for t, h, v in zip(times, hosts, loads))]
workbook("date-and-clock", {"Load": split})
workbook("1904", {"Load": split}, dt.datetime(1904, 1, 1))
