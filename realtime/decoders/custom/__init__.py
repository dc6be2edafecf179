"""Any scikit-learn classifier as a live decoder."""
