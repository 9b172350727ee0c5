"""The built-in models of imprecision that fit any objective."""

from thalweg.oracles._injections.data_noise import NoisyData
from thalweg.oracles._injections.failures import Exact, Nan
from thalweg.oracles._injections.gradient_noise import NoisyGradient
from thalweg.oracles._injections.only import Only
from thalweg.oracles._injections.precision import Float32, Round
from thalweg.oracles._injections.sign_only import SignOnly
from thalweg.oracles._injections.value_noise import Deterministic, Gaussian, HeavyTailed, Relative, Uniform

INJECTIONS = (
    Exact,
    SignOnly,
    Only,
    NoisyGradient,
    Gaussian,
    Uniform,
    Relative,
    HeavyTailed,
    Deterministic,
    Round,
    Float32,
    Nan,
    NoisyData,
)
