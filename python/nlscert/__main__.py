"""`python -m nlscert` is the command `nlscert`."""

from ._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
