"""`python -m thalweg`."""

from thalweg._cli import main

if __name__ == "__main__":
    main()
