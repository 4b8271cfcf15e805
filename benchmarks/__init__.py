"""Speed, memory and accuracy at full size. `python -m benchmarks --help` lists the parts."""
