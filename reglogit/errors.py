"""The two ways in which reglogit says no."""


class InputError(ValueError):
    """The data, a file or a setting cannot be used. The message names the cause and the way out."""


class SamplerError(RuntimeError):
    """The sampler could not go on. The draws made so far are kept."""
