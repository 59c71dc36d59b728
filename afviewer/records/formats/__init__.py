"""One reader for each file format. Each returns all of a file's channels in the file's units."""
