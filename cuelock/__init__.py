"""Decode a new person's EEG from their first trial."""
