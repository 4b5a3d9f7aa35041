"""`python -m hydroapp`."""

from hydroapp.cli import main

if __name__ == "__main__":
    main()
