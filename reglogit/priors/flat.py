"""The flat prior, which is the bridge with nothing penalised."""

from typing import ClassVar

from reglogit.priors.bridge import Bridge


class Flat(Bridge):
    label = "Flat"
    own = ()
    has_nu = False
    compared: ClassVar = {}  # it is improper, so it has no marginal likelihood to compare
