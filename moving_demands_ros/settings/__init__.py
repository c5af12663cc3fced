"""The settings of a cell: declared, checked, read and written."""
