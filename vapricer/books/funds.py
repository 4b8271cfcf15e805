"""A row's fund values, as its account and its allocation."""

import math
from collections.abc import Iterator
from typing import Any

from vapricer.books.layout import Layout
from vapricer.books.policy_columns import ACCOUNT, ALLOCATION, IN_FUND, RowError
from vapricer.errors import InputError
from vapricer.models.funds import CASH, INDEX
from vapricer.scenario.scenario import Scenario

_ROUNDING = 1e-3  # by which funds may miss the account, as a share of it


def check_funds(scenario: Scenario, layout: Layout) -> Iterator[str]:
    """Refuse funds that the market lacks, and warn if fund values seem to be given in vain."""
    known = [INDEX, CASH, *(scenario.settings["market"]["funds"] or ())]
    named = [key.removeprefix(IN_FUND) for key in layout.columns if key.startswith(IN_FUND)]
    if unknown := [name for name in named if name not in known]:
        place = scenario.document.origins.place(("portfolio", "funds", unknown[0]))
        raise InputError(
            f"{place}: portfolio.funds names {unknown[0]!r}, which is not one of: {', '.join(known)}. "
            "Correct it, or define it in market.funds."
        )
    if not named and known[2:] and ACCOUNT in layout.columns and layout.columns[ACCOUNT].parts[1:]:
        yield "The account's parts are added up, but do not set its allocation. See portfolio.funds."


def settle_funds(values: dict[str, Any], keys: list[str]) -> dict[str, float]:
    """Leave only the scenario's keys in `values`. Returns each fund's share, by its dotted key."""
    if not any(key in values for key in keys):
        return {}
    held = {key: values.pop(key, None) or 0.0 for key in keys}
    if (least := min(held, key=held.__getitem__)) and held[least] < 0.0:
        raise RowError(least, f"the fund's value is {held[least]:g}, but cannot be negative.")
    total = math.fsum(held.values())
    account = values.setdefault(ACCOUNT, total)
    if account is not None and abs(account - total) > _ROUNDING * total:
        raise RowError(
            ACCOUNT,
            f"the account is {account:,.2f}, but the funds add up to {total:,.2f}. Name every fund's column "
            "in portfolio.funds.",
        )
    if not total:
        return {}
    if any(key.startswith(ALLOCATION) for key in values):
        raise RowError(ALLOCATION, "this and the fund values both give the allocation. Keep one.")
    values[ALLOCATION] = {key.removeprefix(IN_FUND): value / total for key, value in held.items()}
    return {f"{ALLOCATION}.{fund}": share for fund, share in values[ALLOCATION].items()}
