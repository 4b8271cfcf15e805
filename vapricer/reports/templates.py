"""Filling in the pages. Each extends `layout.html`, and whatever it is given stays text."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined


def render(template: str, /, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("vapricer.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(values)


def embedded(png: bytes) -> str:
    """An image as a page holds it."""
    return base64.b64encode(png).decode("ascii")
