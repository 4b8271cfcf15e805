"""Run the named parts, one after another, and print Markdown tables."""

import argparse
import importlib
import os
import platform

SPEED = ("commands", "brackets", "peers", "floors", "growth", "books", "recipe")
ACCURACY = ("references", "seeds", "schemes", "learners")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Keep the machine idle meanwhile."
    )
    parser.add_argument("parts", nargs="*", help=f"default: {' '.join(SPEED)}; also: {' '.join(ACCURACY)}")
    parts = parser.parse_args().parts or SPEED
    if unknown := set(parts) - {*SPEED, *ACCURACY}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts:
        module = "validation" if part in ACCURACY else "commands" if part in ("brackets", "recipe") else part
        getattr(importlib.import_module(f"benchmarks.{module}"), part)()


main()
