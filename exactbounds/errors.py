"""Everything that exactbounds raises or warns about on purpose."""


class ExactBoundsError(Exception):
    """The base of all our errors."""


class InputError(ExactBoundsError, ValueError):
    """The input is malformed, ambiguous or outside what the method covers. Exit status 2."""


class LimitError(InputError):
    """The input is past a size limit, which `override_limits` can raise. Exit status 2."""


class NotPolynomialError(InputError):
    """The input is beyond polynomials and their relations, which is all that some commands take."""


class ProofError(ExactBoundsError):
    """What was asked could not be proved. That does not make it false. Exit status 3."""


class OutOfTimeError(ProofError):
    """A time budget ran out."""


class InputWarning(UserWarning):
    """The input has one reading, which may not be the one that was meant."""
