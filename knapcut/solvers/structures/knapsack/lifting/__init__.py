"""The mathematics of covers, packs and their lifting, which the cut families share."""
