"""From the bytes of a text file or a workbook to a table, and which of its columns is which."""
