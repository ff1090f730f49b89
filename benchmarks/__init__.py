"""Speed, memory and quality, measured side by side. Run each with `python -m benchmarks.NAME`."""
