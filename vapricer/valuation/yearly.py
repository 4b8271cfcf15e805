"""Expected cash flows and surrender rates by year."""

import numpy as np

from vapricer.arrays import Array
from vapricer.valuation.results import CashFlows

_MONEY = {
    "maturity_benefit": "maturity",
    "death_benefit": "death",
    "surrender_benefit": "surrender",
    "guarantee_cost": "guarantee_cost",
    "fee_income": "fee_income",
    "surrender_charges": "surrender_charges",
}


def by_year(flows: CashFlows) -> dict[str, Array]:
    """Year k runs from k − 1 to k years after the valuation date, and includes its last day."""
    year = np.ceil(flows.times - 1e-9).astype(int)
    years, firsts = np.unique(year, return_index=True)
    in_force, surrendered = flows.in_force[firsts], np.add.reduceat(flows.surrendered, firsts)
    columns = {
        "year": years,
        "in_force": in_force,
        "surrendered": surrendered,
        "surrender_rate": np.divide(surrendered, in_force, out=np.zeros(len(years)), where=in_force > 0),
    }
    for name, field in _MONEY.items():
        present_values = getattr(flows, field)
        columns[name] = np.add.reduceat(present_values / flows.discount, firsts)
        columns[f"{name}_pv"] = np.add.reduceat(present_values, firsts)
    return columns
