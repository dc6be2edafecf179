"""From raw samples to cue-locked trials."""
