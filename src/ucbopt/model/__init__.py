"""A problem as written: the spec, its transforms, a reader for each format, and its laws."""
