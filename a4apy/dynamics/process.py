"""The noise with which a state-space model moves F and numbers on from one year to the next."""

from dataclasses import dataclass

from a4apy.dynamics.population import Array


@dataclass(frozen=True)
class ProcessNoise:
    """The noise of the step into the last year."""

    # Ages × ages: the covariance of the yearly step in log F. It is singular where ages share a state.
    f_cov: Array
    # By age, on the log scale: recruitment's standard deviation, and then survival's.
    n_sd: Array
    # Whether log recruits vary about last year's, and not about the fit's `curve`.
    random_walk_recruits: bool
