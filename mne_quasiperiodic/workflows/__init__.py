"""One module for each command: a file goes in, files and a report come out."""
