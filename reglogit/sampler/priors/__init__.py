"""Each prior is a mixture of normals: β_j ~ N(0, ω_j (ν σ_j)² / κ^(2/α)). Its step draws ω."""

from collections.abc import Callable

from reglogit.sampler.priors import bridge, horseshoe, normal_gamma, spike_slab
from reglogit.sampler.priors.prior import Prior
from reglogit.settings import Settings

PRIORS: dict[str, Callable[[Settings], Prior]] = {
    "bridge": bridge.prior,
    "flat": bridge.prior,  # with nothing penalised
    "horseshoe": horseshoe.prior,
    "normal-gamma": normal_gamma.prior,
    "spike-slab": spike_slab.prior,
}
