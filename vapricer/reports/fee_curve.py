"""Value against fee."""

import numpy as np

from vapricer.contract.terms import Contract
from vapricer.reports.exhibits import Table
from vapricer.reports.style import BLUE, GREY, INK, VERMILION, Target, drawing
from vapricer.reports.wording import BEHAVIOURS


def draw_fee_curve(curve: Table, contract: Contract, fair_fee: float | None, target: Target) -> None:
    """The bounds are too close to tell apart, so a second panel shows them less the lower one."""
    fees, value, upper = 100 * curve["fee"], curve["value"], curve["value_upper"]
    behaviour, simulated = contract.surrender.behaviour, bool(curve["standard_error"].any())
    bounded = simulated and contract.has_choice
    name = BEHAVIOURS[behaviour]
    with drawing(target, size=(8.0, 6.2 if simulated else 4.5)) as figure:
        ratios = (2.4, 1) if simulated else (1,)
        panels = figure.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False)[:, 0]
        axes = panels[0]
        lines = [(value, curve["standard_error"], "o-" if simulated else "-", BLUE, name)]
        if bounded:
            lines = [
                (upper, curve["upper_standard_error"], "^--", VERMILION, f"{name}, upper bound"),
                (value, curve["standard_error"], "o-", BLUE, f"{name}, lower bound"),
            ]
        for values, errors, style, colour, label in lines:
            looks = {"color": colour, "markersize": 4.5, "linewidth": 1.5}
            axes.plot(fees, values, style, label=label, **looks)
            if simulated:
                panels[1].errorbar(fees, values - value, 2 * errors, fmt=style, capsize=3, **looks)
        if behaviour != "none" and np.isfinite(curve["no_surrender_value"]).all():
            axes.plot(fees, curve["no_surrender_value"], "-.", color=GREY, label=BEHAVIOURS["none"])
        axes.axhline(contract.account, color=INK, linewidth=0.8, label="Account today")
        if fair_fee is not None:
            label = f"Fair fee, {fair_fee:.4%}"
            axes.plot(100 * fair_fee, contract.account, "D", color=INK, mfc="none", ms=9, label=label)
        axes.set(title="Value against fee", ylabel="Value (currency units)")
        if simulated:
            panels[1].set_ylabel("Difference\n(currency units)")
            panels[1].set_title(f"The same, less the {'lower bound' if bounded else 'estimate'}")
        panels[-1].set_xlabel("Fee (% a year)")
        figure.align_ylabels()
        figure.legend(loc="outside lower center", ncols=3 if bounded else 4)
