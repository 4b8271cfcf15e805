"""A trained network for each date, as plain arrays. Using one needs no torch."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, asinh32, f32, kernel
from vapricer.learning.settings import NetworkSettings, SignatureSettings


@dataclass(frozen=True)
class Networks:
    """Every array's first axis is the date.

    On paths whose regression margin is smaller than `band`, the output times `output_scale` is added
    to that margin if `corrects`, and replaces it otherwise. A band of zero means the date has no network.
    `scaling` is (dates, 2, inputs): centre and gain. `parameters` holds each layer's weights, then its bias.
    """

    signature: SignatureSettings
    sizes: tuple[int, ...]
    activation: str
    negative_slope: float
    corrects: bool
    band: Array
    scaling: Array
    output_scale: Array
    parameters: Array

    @classmethod
    def untrained(
        cls, signature: SignatureSettings, settings: NetworkSettings, inputs: int, dates: int, corrects: bool
    ) -> "Networks":
        sizes = (inputs, *[settings.width] * settings.hidden_layers, 1)
        slope = settings.negative_slope if settings.activation == "leaky-relu" else 0.0
        count = sum((before + 1) * after for before, after in pairwise(sizes))
        arrays = (np.zeros(shape, f32) for shape in (dates, (dates, 2, inputs), dates, (dates, count)))
        return cls(signature, sizes, settings.activation, slope, corrects, *arrays)

    def initial_parameters(self, generator: np.random.Generator) -> Array:
        """He's, but for a last layer of zeros: an untrained network changes no decision."""
        gain = 1.0 if self.activation == "tanh" else 2.0 / (1.0 + self.negative_slope**2)
        parameters = np.zeros(self.parameters.shape[1], f32)
        for weights, _ in (layers := self.layers_of(parameters)):
            weights[:] = generator.normal(0.0, math.sqrt(gain / weights.shape[1]), weights.shape)
        layers[-1][0][:] = 0.0
        return parameters

    def layers_of(self, parameters: Array) -> list[tuple[Array, Array]]:
        """Views of the weights, shaped (outputs, inputs), and the biases."""
        layers, rest = [], parameters
        for before, after in pairwise(self.sizes):
            cut = before * after
            layers.append((rest[:cut].reshape(after, before), rest[cut : cut + after]))
            rest = rest[cut + after :]
        return layers

    def fit_scales(self, date: int, features: Array, targets: Array) -> tuple[Array, Array]:
        """The features and the targets, standardised. A feature that does not vary becomes zero."""
        centre = features.mean(axis=0, dtype=np.float64)
        deviation = np.sqrt(np.mean(np.square(features - centre.astype(f32)), axis=0))
        varies = deviation > np.maximum(1e-5 * np.abs(centre), 1e-18)
        self.scaling[date] = centre, np.divide(1.0, deviation, out=np.zeros_like(deviation), where=varies)
        self.output_scale[date] = max(float(targets.std()), 1e-9)
        return self.prepared(date, features), targets / self.output_scale[date]

    def prepared(self, date: int, features: Array) -> Array:
        """asinh of the standardised features, which tames their heavy tails. Overwrites `features`."""
        _squash(features, self.scaling[date])
        return features

    def __call__(self, date: int, features: Array) -> Array:
        layers = self.layers_of(self.parameters[date])
        return self.output_scale[date] * self.activations(layers, self.prepared(date, features))[-1][:, 0]

    def activations(self, layers: list[tuple[Array, Array]], inputs: Array) -> list[Array]:
        """The inputs, and what each layer makes of them."""
        values = [inputs]
        for weights, bias in layers[:-1]:
            values.append(values[-1] @ weights.T)
            if self.activation == "tanh":
                np.tanh(values[-1] + bias, out=values[-1])
            else:
                _rectify(values[-1], bias, self.negative_slope)
        return [*values, (values[-1] @ layers[-1][0][0] + layers[-1][1][0])[:, None]]

    def pass_back(self, values: Array, error: Array) -> None:
        """Multiply `error` by the activation's slope where it gave `values`."""
        if self.activation == "tanh":
            error *= 1.0 - values * values
        else:
            _rectify_back(values.reshape(-1), error.reshape(-1), self.negative_slope)


@kernel
def _squash(features: Array, scaling: Array) -> None:
    for i in range(len(features)):
        for j in range(features.shape[1]):
            features[i, j] = asinh32((features[i, j] - scaling[0, j]) * scaling[1, j])


@kernel
def _rectify(values: Array, bias: Array, negative_slope: float) -> None:
    slope = f32(negative_slope)
    for i in range(len(values)):
        for j in range(len(bias)):
            x = values[i, j] + bias[j]
            values[i, j] = x if x > 0 else slope * x


@kernel
def _rectify_back(values: Array, error: Array, negative_slope: float) -> None:
    slope = f32(negative_slope)
    for i in range(len(values)):
        error[i] *= ONE if values[i] > 0 else slope
