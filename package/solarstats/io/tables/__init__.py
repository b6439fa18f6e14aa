"""From a file's bytes to text, to a table of cells, and to the numbers and time stamps in its columns."""
