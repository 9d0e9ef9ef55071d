"""The tables and figures of W. J. R. Hoefer's report (1980), computed again: `python -m studies.report`.

Each is a function named `table_*` or `figure_*` of one argument, `quick`.
"""
