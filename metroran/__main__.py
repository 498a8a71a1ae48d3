"""`python -m metroran`."""

from metroran.cli import main

if __name__ == "__main__":
    main()
