"""The methods of the five papers, as scikit-learn estimators that see a whole target at once."""
