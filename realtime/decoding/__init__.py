"""From trials to class probabilities."""
