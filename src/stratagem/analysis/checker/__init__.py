"""The checker. Nothing is answered YES or NO unless it passes here, where there is no solver and no heuristic.

It takes from a search only the evidence in `proofs`. Whatever a proof must deal with in full, such as the dependency
pairs, their graph, the usable rules and the critical pairs, it derives again with code of its own. What it shares
with the searches, and so trusts, is `terms` and the comparisons of the orders.
"""

from __future__ import annotations

from stratagem.analysis.checker.claims import Rejected
from stratagem.analysis.checker.completion import check_consequences, check_convergence
from stratagem.analysis.checker.confluence import check_confluence, check_fork
from stratagem.analysis.checker.termination import check_loop, check_termination

__all__ = [
    "Rejected",
    "check_confluence",
    "check_consequences",
    "check_convergence",
    "check_fork",
    "check_loop",
    "check_termination",
]
