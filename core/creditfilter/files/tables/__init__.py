"""Bytes to rows of cells, whatever the rows are about.

Start at `formats`, which tells text (`decoding`, `text`), workbooks (`xlsx`, `xls_ods`) and
`parquet` apart by their first bytes. Each gives a `Table` a sheet, within `Limits` that are
checked before memory is spent. A `Block` keeps rows by column, in little memory.
"""
