"""The entry point of the `knapcut` command, and of `python -m knapcut`."""

import gc


def launch() -> None:
    """Run the command line. Collecting garbage among the libraries' objects would add a tenth to a short run."""
    gc.set_threshold(100_000)
    from knapcut.cli import main

    try:
        main(prog_name="knapcut")
    finally:
        gc.freeze()


if __name__ == "__main__":
    launch()
