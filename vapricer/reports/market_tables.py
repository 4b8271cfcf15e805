"""A market fit in words and rows, for the terminal and the page alike."""

from vapricer.marketdata.quotes.chain import listed
from vapricer.models.market_fit import NEAR
from vapricer.models.smiles import PARAMETERS
from vapricer.reports.wording import Record, TextTable, fee_error_text


def model_name(parameters: Record) -> str:
    if "volatility" in parameters:
        return "Black–Scholes"
    return "Classical Heston" if parameters["hurst"] == 0.5 else "Rough Heston"


def reading(record: Record) -> list[str]:
    lines = [f"Quotes: {record['quotes']}.", *record["notes"]]
    if dropped := record["dropped"]:
        lines.append(f"Dropped {sum(dropped.values()):,}: {listed(dropped)}.")
    return lines


def parameters(record: Record) -> TextTable:
    models = {model_name(record) if record["model"] == "black-scholes" else "Fitted": record}
    models |= {"Classical Heston": record["classical"], "The scenario's": record["scenario"]}
    shown = {name: model for name, model in models.items() if model}
    rows = [
        (
            name + (" (held fixed)" * (name in record["fixed"])),
            *(f"{each[name]:g}" for each in shown.values()),
        )
        for name in _names(record)
    ]
    rows.append(("Error, volatility points", *(_points(each["rmse"]) for each in shown.values())))
    if record["inside_share"] is not None:
        rows.append(("Inside bid and ask", *(_share(each.get("inside_share")) for each in shown.values())))
    return TextTable(("Parameter", *shown), rows)


def expiries(record: Record) -> TextTable:
    columns = {
        "time": ("Years", "{:.3f}".format),
        "forward": ("Forward", lambda forward: f"{forward:,.{1 if forward >= 100 else 4}f}"),
        "atm_volatility": ("At the money", "{:.2%}".format),
        "quotes": ("Quotes", str),
        "rmse": ("Error", _points),
        "classical_rmse": ("Classical", _points),
        "inside_share": ("Inside", _share),
    }
    shown = {name: column for name, column in columns.items() if record["expiries"][0][name] is not None}
    rows = [tuple(write(row[name]) for name, (_, write) in shown.items()) for row in record["expiries"]]
    return TextTable(tuple(head for head, _ in shown.values()), rows)


def fees(record: Record) -> TextTable:
    fits = record["near_fits"].values()
    rows = [("Fee without surrender, % a year", *(f"{100 * each['fee']:.3f}" for each in fits))]
    if record["fee_range_method"] == "simulation":
        rows.append(("Standard error", *(fee_error_text(each["standard_error"]) for each in fits)))
    rows.append(
        (f"Volatility at {record['term']:.4g} years", *(f"{each['term_volatility']:.2%}" for each in fits))
    )
    rows += [
        (name, *(f"{round(each['parameters'][name], 8):.4g}" for each in fits)) for name in _names(record)
    ]
    return TextTable(("", "Lowest fee", "Best fit", "Highest fee"), rows)


def about_fees(record: Record) -> str:
    low, high = record["fee_range"]
    longest, view = record["expiries"][-1]["time"], record["view"]
    text = (
        f"Fits within {100 * NEAR:g} points of the best give fees from {low:.3%} to {high:.3%}. "
        f"The quotes end at {longest:.1f} years, and the contract at {record['term']:.4g}."
    )
    if view:
        text += f" All keep to the view of {view['volatility']:.2%} at {view['term']:g} years."
    elif record["model"] == "rough-heston" and record["term"] > longest:
        example = f"{{term: {record['term']:.4g}, volatility: {record['term_volatility']:.0%}}}"
        text += f" To narrow the range, state a view, as in market.view: {example}."
    if record["fee_range_method"] == "simulation":
        text += (
            " This contract has no closed form, so its fees are simulated at the two fits that are extreme "
            "for a plain guarantee of its term. Other fits may give fees a little outside the range."
        )
    return text


def remarks(record: Record) -> list[str]:
    if not record["refit"]:
        return []
    return [
        "The scenario gives every parameter, so all were fitted afresh. Pricing still uses the scenario's "
        "values; set them to null to price with the fit."
    ]


def _names(record: Record) -> tuple[str, ...]:
    return ("volatility",) if record["model"] == "black-scholes" else PARAMETERS


def _points(error: float) -> str:
    return f"{100 * error:.3f}"


def _share(share: float | None) -> str:
    return "" if share is None else f"{share:.0%}"
