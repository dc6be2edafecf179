"""What works on recordings: readers, replay, pretraining, evaluation and reports."""
