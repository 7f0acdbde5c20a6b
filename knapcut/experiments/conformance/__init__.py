"""The one suite that every cut family must pass, ours or a user's."""
