"""``python -m radialsolve``."""

from radialsolve.cli import main

main()
