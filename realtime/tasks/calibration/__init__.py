"""A calibration's schedule, and the verdict on it."""
