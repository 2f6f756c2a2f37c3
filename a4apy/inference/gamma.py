"""The log of the gamma function and its derivatives, for autograd.

`autograd.scipy` has them too, but to import it loads most of scipy, which is a fifth of a short command's time.
"""

import scipy.special
from autograd.extend import defjvp, defvjp, primitive

from a4apy.inference.blocks import Array

gammaln = primitive(scipy.special.gammaln)
digamma = primitive(scipy.special.digamma)


@primitive
def polygamma(order: int, x: Array) -> Array:
    return scipy.special.polygamma(order, x)


defvjp(gammaln, lambda _, x: lambda g: g * digamma(x))
defjvp(gammaln, lambda g, _, x: g * digamma(x))
defvjp(digamma, lambda _, x: lambda g: g * polygamma(1, x))
defjvp(digamma, lambda g, _, x: g * polygamma(1, x))
defvjp(polygamma, None, lambda _, order, x: lambda g: g * polygamma(order + 1, x))
defjvp(polygamma, None, lambda g, _, order, x: g * polygamma(order + 1, x))
