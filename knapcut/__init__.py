"""Branch-and-cut for 0-1 programs with conic and submodular knapsack rows.

The public interface is the command line and the file formats. Every module of this package is
internal, and may change between releases.
"""

from knapcut.core.version import VERSION

__version__ = VERSION
__all__ = ["__version__"]
