"""Reads tables of coefficients: CSV, TSV, plain text, Markdown, LaTeX, HTML, wikis and workbooks.

Start at `reader`, which takes these steps:

1. `markup` and `splitting`, or else `workbook`, cut the file into cells, and `lines` says what each line is.
2. `sections` groups the rows into systems. `counted` and `sideways` know the tables that are not a row a map.
3. `meaning` works out what the columns mean, with `headed` where there is a header and `bare` where not.
"""
