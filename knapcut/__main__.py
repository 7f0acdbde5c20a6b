"""Run the command line as `python -m knapcut`."""

from knapcut.cli import main

main(prog_name="knapcut")
