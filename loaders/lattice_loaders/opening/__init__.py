"""What every format's files go through: compression, encodings, limits, tables, safe writing. Imports no format."""
