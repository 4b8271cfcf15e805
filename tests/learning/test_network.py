import numpy as np
import pytest
import torch

from vapricer.learning.network import Networks
from vapricer.learning.settings import NetworkSettings, SignatureSettings
from vapricer.learning.training import Trainer


def sample(seed, count=4000):
    x, y = np.random.default_rng(seed).normal(size=(2, count))
    features = np.array([1e-6 * x, 500 + 30 * y, np.ones(count)], "f").T.copy()
    return features, (0.01 * (np.abs(x) + y)).astype("f")


def trainer_for(settings):
    networks = Networks.untrained(SignatureSettings(), settings, 3, 2, corrects=False)
    return networks, Trainer(networks, settings, np.random.default_rng(0))


def test_the_default_network_has_the_papers_shape():
    assert Networks.untrained(SignatureSettings(), NetworkSettings(), 41, 1, True).sizes == (
        41,
        64,
        64,
        64,
        64,
        1,
    )


@pytest.mark.parametrize("activation", ["leaky-relu", "relu", "tanh"])
def test_the_stored_network_learns_a_kink_and_computes_what_torch_does(activation):
    networks, trainer = trainer_for(
        NetworkSettings(2, 24, activation, batch_size=256, learning_rate=0.01, steps=300)
    )
    trainer.fit_briefly(1, *sample(1))
    features, targets = sample(2)
    predicted = networks(1, features.copy())
    by_torch = trainer.output(torch.from_numpy(networks.prepared(1, features))).detach().numpy()
    np.testing.assert_allclose(predicted, networks.output_scale[1] * by_torch, atol=1e-7)
    best_straight_line = 0.01 * np.sqrt(1 - 2 / np.pi)
    assert np.std(predicted - targets) < best_straight_line / 4


def test_early_stopping_keeps_the_start_when_training_only_does_harm():
    networks, trainer = trainer_for(NetworkSettings(2, 24, batch_size=256, learning_rate=10.0))
    trainer.fit_until_stalled(1, *sample(1))
    assert not networks(1, sample(2)[0]).any()


def test_inputs_are_the_asinh_of_standard_scores():
    networks, features = trainer_for(NetworkSettings())[0], sample(1)[0]
    networks.fit_scaling(0, features)
    varying = features[:, :2].astype(float)
    expected = np.arcsinh((varying - varying.mean(axis=0)) / varying.std(axis=0))
    np.testing.assert_allclose(
        networks.prepared(0, features), np.c_[expected, np.zeros(len(expected))], atol=1e-4
    )
