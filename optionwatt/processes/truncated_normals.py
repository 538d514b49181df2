"""Standard normals below a bound, drawn by inversion on vector instructions.

The inverse of the distribution function is Wichura's (1988, algorithm AS 241): three ratios of
polynomials, for the centre, the tails and the far tails, each accurate to double precision.
"""

import math

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.processes.normals import State, fill_uniform
from optionwatt.processes.vector_math import inlined, log, polynomial

_TAIL = 0.075
_FAR_LOG_TAIL = -25.0

# fmt: off
_CENTRE_NUMERATOR = (
    3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3,
    1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
    3.3430575583588128105e4, 2.5090809287301226727e3,
)
_CENTRE_DENOMINATOR = (
    1.0, 4.2313330701600911252e1, 6.8718700749205790830e2,
    5.3941960214247511077e3, 2.1213794301586595867e4, 3.9307895800092710610e4,
    2.8729085735721942674e4, 5.2264952788528545610e3,
)
_TAIL_NUMERATOR = (
    1.42343711074968357734e0, 4.63033784615654529590e0, 5.76949722146069140550e0,
    3.64784832476320460504e0, 1.27045825245236838258e0, 2.41780725177450611770e-1,
    2.27238449892691845833e-2, 7.74545014278341407640e-4,
)
_TAIL_DENOMINATOR = (
    1.0, 2.05319162663775882187e0, 1.67638483018380384940e0,
    6.89767334985100004550e-1, 1.48103976427480074590e-1, 1.51986665636164571966e-2,
    5.47593808499534494600e-4, 1.05075007164441684324e-9,
)
_FAR_NUMERATOR = (
    6.65790464350110377720e0, 5.46378491116411436990e0, 1.78482653991729133580e0,
    2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
    2.71155556874348757815e-5, 2.01033439929228813265e-7,
)
_FAR_DENOMINATOR = (
    1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1,
    1.48753612908506148525e-2, 7.86869131145613259100e-4, 1.84631831751005468180e-5,
    1.42151175831644588870e-7, 2.04426310338993978564e-15,
)
# fmt: on


@inlined
def _quantile(probability: float, log_tail: float, may_be_central: bool, may_be_far: bool) -> float:
    """Return the normal quantile. A constant False leaves that region out of the caller's loop."""
    depth = math.sqrt(-log_tail)
    numerator = polynomial(_TAIL_NUMERATOR, depth - 1.6)
    denominator = polynomial(_TAIL_DENOMINATOR, depth - 1.6)
    if may_be_far and log_tail < _FAR_LOG_TAIL:
        numerator = polynomial(_FAR_NUMERATOR, depth - 5.0)
        denominator = polynomial(_FAR_DENOMINATOR, depth - 5.0)
    offset = probability - 0.5
    numerator = math.copysign(numerator, offset)
    if may_be_central and abs(offset) <= 0.5 - _TAIL:
        numerator = offset * polynomial(_CENTRE_NUMERATOR, 0.180625 - offset * offset)
        denominator = polynomial(_CENTRE_DENOMINATOR, 0.180625 - offset * offset)
    return numerator / denominator


@kernel
def invert_below(uniforms: Floats, chance: float) -> None:
    """Replace each uniform u by the normal quantile of u × `chance`, for 1e-290 < chance <= 1."""
    # The logarithms get a loop of their own, because two short loops overlap better than one long.
    log_tails, far = np.empty(uniforms.size), 0
    for index in range(uniforms.size):
        uniforms[index] *= chance
        log_tails[index] = log(min(uniforms[index], 1.0 - uniforms[index]))
        far += log_tails[index] < _FAR_LOG_TAIL
    if far:
        for index in range(uniforms.size):
            uniforms[index] = _quantile(uniforms[index], log_tails[index], True, True)
    elif chance > _TAIL:
        for index in range(uniforms.size):
            uniforms[index] = _quantile(uniforms[index], log_tails[index], True, False)
    else:
        for index in range(uniforms.size):
            uniforms[index] = _quantile(uniforms[index], log_tails[index], False, False)


@inlined
def fill_normal_below(state: State, out: Floats, chance: float) -> None:
    """Fill a 1-D array with standard normals from the lowest `chance` of their distribution."""
    fill_uniform(state, out)
    invert_below(out, chance)
