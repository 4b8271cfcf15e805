"""Li and Lyu's published figures, to set beside ours for their own contract and no other."""

from dataclasses import dataclass, replace
from typing import Any

from vapricer.batch.cases import OK
from vapricer.contract.benefits import Benefit
from vapricer.contract.charges import ExponentialCharge
from vapricer.contract.surrender import Surrender
from vapricer.contract.terms import Contract
from vapricer.marketdata.curve import ZeroCurve
from vapricer.models.markets import RoughHeston
from vapricer.models.mortality import VolterraMortality
from vapricer.reports.findings import Findings
from vapricer.valuation.problem import Problem

PRINTED_V0 = 0.2720
_CONTRACT = Contract(
    premium=100.0,
    age=60.0,
    maturity=20.0,
    maturity_benefit=Benefit(100.0),
    death_benefit=Benefit(100.0),
    surrender=Surrender("optimal", ExponentialCharge(0.002)),
)
_MARKET = RoughHeston(ZeroCurve.flat(0.04), 0.0272, 0.0721, 0.1206, 0.2897, -0.7445, 0.0286)
_MORTALITY = VolterraMortality(0.018999, 0.04778, 0.005023, 0.703932)

# Their table of fair fees, in % a year: without and with surrender.
_FEES = {
    ("market.hurst", 0.05): (0.724, 0.952),
    ("market.hurst", 0.15): (0.746, 0.966),
    ("market.hurst", 0.25): (0.767, 0.989),
    ("market.hurst", 0.35): (0.785, 1.020),
    ("market.hurst", 0.45): (0.800, 1.039),
    ("mortality.hurst", 0.55): (0.693, 0.922),
    ("mortality.hurst", 0.65): (0.710, 0.941),
    ("mortality.hurst", 0.75): (0.728, 0.949),
    ("mortality.hurst", 0.85): (0.751, 0.993),
    ("mortality.hurst", 0.95): (0.777, 1.021),
}
_FIT = {"hurst": 0.703932, "lambda": 0.047780, "sigma": 0.005023, "mu0": 0.002102}
_FIT_AGES = (30, 80)


@dataclass(frozen=True)
class FeeRow:
    """One case of the sweep. Fees are fractions a year."""

    parameter: str
    value: float
    no_surrender_fee: float
    fair_fee: float
    fair_fee_upper: float | None
    standard_error: float
    paper_no_surrender_fee: float
    paper_fair_fee: float


def is_papers(problem: Problem) -> bool:
    """Whether contract and models are the paper's, with today's variance as printed or as corrected."""
    contract = problem.contract.with_fee(0.0)
    contract = replace(contract, surrender=replace(contract.surrender, lapse=None))  # unused if optimal
    mortality = problem.mortality
    if isinstance(mortality, VolterraMortality):  # read from their table, mu0 has more digits than they print
        mortality = replace(mortality, mu0=round(mortality.mu0, 6))
    return (
        contract in (_CONTRACT, replace(_CONTRACT, account_value=_CONTRACT.premium))
        and problem.market in (_MARKET, replace(_MARKET, v0=PRINTED_V0))
        and mortality == _MORTALITY
    )


def fee_rows(findings: Findings) -> list[FeeRow]:
    """The finished cases of the sweep that the paper has too."""
    sweep = findings.sweep
    if not (sweep and sweep["measure"] == "fair-fee" and is_papers(findings.problem)):
        return []
    ours = ("no_surrender_fee", "fair_fee", "fair_fee_upper", "standard_error")
    return [
        FeeRow(key, hurst, *(case[name] for name in ours), *(round(fee / 100, 5) for fee in fees))
        for (key, hurst), fees in _FEES.items()
        for case in sweep["cases"]
        if case["settings"] == {key: hurst} and case["status"] == OK
    ]


def fit_rows(findings: Findings) -> list[dict[str, Any]]:
    """Each mortality parameter, as we fitted it and as they did."""
    if not (findings.fit and is_papers(findings.problem)):
        return []
    ours = findings.fit.calibration.to_dict()
    if (ours["ages"][0], ours["ages"][-1]) != _FIT_AGES:
        return []
    return [{"parameter": name, "vapricer": ours[name], "paper": theirs} for name, theirs in _FIT.items()]
