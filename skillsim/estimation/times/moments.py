"""A short time, such as ringing or wrap-up, known by its mean and variance."""

from typing import NamedTuple

from skillsim.model.distributions import Distribution, Fixed, Lognormal

_NEGLIGIBLE_MEAN = 0.05  # seconds
_NEGLIGIBLE_SCV = 0.005


class Moments(NamedTuple):
    """The mean in seconds, and the variance."""

    mean: float = 0.0
    variance: float = 0.0

    def plus(self, other: "Moments") -> "Moments":
        """Return the moments of the sum of two independent times."""
        return Moments(self.mean + other.mean, self.variance + other.variance)

    def minus(self, other: "Moments") -> "Moments":
        """Return the moments of what is left when an independent part is taken out."""
        return Moments(max(self.mean - other.mean, 0.0), max(self.variance - other.variance, 0.0))

    def distribution(self) -> Distribution | None:
        """Return a lognormal or fixed time with these moments, or None if it is as good as 0."""
        if self.mean < _NEGLIGIBLE_MEAN:
            return None
        # A mean near 0 is mostly noise, and would make the ratio absurd.
        scv = min(self.variance / self.mean**2, 10)
        return Fixed(value=self.mean) if scv < _NEGLIGIBLE_SCV else Lognormal(mean=self.mean, scv=scv)
