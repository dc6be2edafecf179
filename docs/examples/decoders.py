"""Two decoders for --pipeline decoders.py:riemann and --pipeline decoders.py:csp."""

import mne
from mne.decoding import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import cuelock

mne.set_log_level("warning")

riemann = make_pipeline(TangentSpace(), LogisticRegression())
csp = cuelock.Custom(make_pipeline(CSP(n_components=6), LinearDiscriminantAnalysis()), takes="epochs")
