import sys

import iisignature
import numpy as np
import pytest

from vapricer.errors import InputError
from vapricer.learning.settings import SignatureSettings
from vapricer.learning.signature import new_signatures


@pytest.mark.parametrize("backend", ["native", "iisignature"])
@pytest.mark.parametrize("level", [2, 3, 4, 5])
def test_stepped_signatures_are_iisignatures_of_the_whole_path(backend, level):
    steps = np.random.default_rng(level).normal(0, 0.3, (9, 3, 301)).astype("f")
    signatures, chosen = (
        new_signatures(SignatureSettings(level, backend), 301),
        np.array([0, 127, 128, 300, 5]),
    )
    for step in steps:
        signatures.extend(step)
    points = np.cumsum(np.concatenate([np.zeros((1, 3, 301)), steps]), axis=0).transpose(2, 0, 1)
    np.testing.assert_allclose(signatures.take(chosen), iisignature.sig(points[chosen], level), atol=1e-5)


def test_a_missing_iisignature_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "iisignature", None)
    with pytest.raises(InputError, match="--no-build-isolation"):
        new_signatures(SignatureSettings(3, "iisignature"), 4)
