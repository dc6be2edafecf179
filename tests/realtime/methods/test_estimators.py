"""What is particular to the live decoders' parts. `tests/cuelock/test_estimators.py` holds their contract."""

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from realtime.methods.estimators import CSP, LDA, EuclideanAlignment
from realtime.support.errors import InputError

X, Y = make_blobs(30, 4, cluster_std=6, random_state=0)
COVARIANCES = X[:, :, None] * X[:, None] + np.eye(4)


def test_partial_fit_in_pieces_is_fit():
    pieces = EuclideanAlignment().partial_fit(COVARIANCES[:5]).partial_fit(COVARIANCES[5:])
    np.testing.assert_allclose(pieces.transform(COVARIANCES).mean(axis=0), np.eye(4), atol=1e-9)


def test_lda_gives_scikit_learns_probabilities():
    oracle = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.2).fit(X, Y)
    np.testing.assert_allclose(LDA(0.2).fit(X, Y).predict_proba(X), oracle.predict_proba(X), atol=1e-9)


def test_a_weight_of_zero_leaves_a_trial_out_as_no_label_does():
    weighted = LDA().fit(X, Y, sample_weight=Y != 1)
    hidden = LDA().fit(X, np.where(Y == 1, -1, Y), is_target=Y == 1, sample_weight=np.ones(30))
    assert weighted.classes_.tolist() == hidden.classes_.tolist() == [0, 2]
    np.testing.assert_allclose(weighted.predict_proba(X), hidden.predict_proba(X))


def test_csp_of_the_target_alone_needs_a_target():
    with pytest.raises(InputError, match="beta=0"):
        CSP(beta=0).fit(COVARIANCES, Y)
