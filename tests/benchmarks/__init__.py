"""The figures in docs/validation.md. Run one with `python run.py benchmark NAME`."""
