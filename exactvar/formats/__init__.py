"""Chain files and files of f values, in and out. docs/formats.md states the rules."""
