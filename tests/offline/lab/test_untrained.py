"""A pipeline that is never trained is no rival."""

import pytest

from cuelock import InputError, evaluate
from tests import synthetic

pytestmark = pytest.mark.slow

PEOPLE = {name: synthetic.recording(seed, 8).as_recording() for seed, name in enumerate("abc")}


@pytest.mark.parametrize("labels", ["none", 0, 1])
def test_without_labels_those_that_need_them_are_left_out_with_the_reason(labels):
    results = evaluate(PEOPLE, pipelines=["ea-csp-lda", "own-csp-lda"], baselines=True, labels=labels, jobs=1)
    assert [each.pipeline for each in results.results] == ["ea-csp-lda", "pyriemann-pooled"]
    assert [{each.first, each.second} for each in results.comparisons] == [{"ea-csp-lda", "pyriemann-pooled"}]
    (warning,) = results.warnings
    assert warning.startswith("own-csp-lda, pyriemann-own are left out") and "--labels" in warning


def test_alone_it_is_refused():
    with pytest.raises(InputError, match="--labels"):
        evaluate(PEOPLE, pipelines=["own-csp-lda"], labels="none", jobs=1)


@pytest.mark.parametrize("pipeline", ["own-ts-svm", "own-ea-ts-bayes"])
def test_nor_is_it_scored_offline(pipeline):
    results = evaluate(PEOPLE, pipelines=["ea-csp-lda", pipeline], protocol="offline", jobs=1)
    assert [each.pipeline for each in results.results] == ["ea-csp-lda"]
    assert f"{pipeline} is left out" in results.warnings[0]
