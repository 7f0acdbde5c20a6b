"""The compiled search, which finishes subtrees without the main LP."""
