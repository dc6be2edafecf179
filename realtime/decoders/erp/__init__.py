"""Decoders of event-related potentials: target against non-target flashes."""
