"""The forms of a report. In each, a name that a user chose stays text."""
