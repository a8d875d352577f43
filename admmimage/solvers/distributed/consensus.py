"""Regularised consensus."""

from collections.abc import Sequence

from ...compute import Array
from ...functions import Denoiser
from ..loop import Residuals
from ..residuals import Reading
from .base import Distributed, Share, regulariser
from .links import Link, weighted_mean
from .local_steps import ProxWorker
from .residents import Builder


class Consensus(Distributed):
    """The solver "consensus": minimise Σ fᵢ(x) + g(x), with a worker for each fᵢ and the prox of g at the centre.

        xᵢ = prox_{fᵢ/ρᵢ}(z − uᵢ)
        z = prox_{g/Σρ}(Σ ρᵢ(xᵢ + uᵢ) / Σρ)
        uᵢ = uᵢ + xᵢ − z

    The last two lines take xᵢ relaxed, as ADMM does.

    References:
        Liu, Bi, Zhang, Yu and Li (2021), Convergence proof of regularized consensus problems.
    """

    def step(self) -> Residuals:
        replies = self.workers.call([(link.target, link.rho) for link in self.links])
        return self.residuals(self.agree(self.links, [reply.x for reply in replies]), replies)

    def agree(self, links: Sequence[Link], copies: Sequence[Array]) -> list[Reading]:
        """The z and u steps. z is kept as `self.x`."""
        mean, total = weighted_mean(links, [link.propose(copy) for link, copy in zip(links, copies, strict=True)])
        self.x = self._centre(mean, total).x if self._centre else mean
        return [link.settle(self.x) for link in links]

    def _share_out(self, shares: list[Share]) -> list[Builder]:
        shares = [share for share in shares if share.term.weight]
        # A denoiser's strength depends on its penalty, so it needs a link of its own.
        central = regulariser([share for share in shares if not isinstance(share.term.function, Denoiser)])
        central = central if len(shares) > 1 else None
        self._centre = ProxWorker(central.term) if central else None
        return self._hand_out([share for share in shares if share is not central])

    def _hand_out(self, shares: list[Share]) -> list[Builder]:
        for share in shares:
            self._link(share)
        return [self._worker(share) for share in shares]
