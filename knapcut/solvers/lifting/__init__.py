"""The mathematics of covers and their lifting, which the cut families share."""
