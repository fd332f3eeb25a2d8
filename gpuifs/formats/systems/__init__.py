"""The formats of maps and scenes. Start at `readers`, which picks a reader, or `targets`, which writes.

The formats are `toml`, `fractint`, `json_file`, `flame`, `csv_file`, `tables` and `listings`. A reader gives
an `entry` for each system. All but the reader of scene files first find a `draft`: a row of text for each
map. Numbers stay text throughout, so that no digit is lost.

The readers share `cells` (what is a number), `columns` (what a title means), `arranging` (rows in any order
into a to f), `nested` and `placed` (maps in lists and objects) and `mending`. The writers share `decimals`.
"""
