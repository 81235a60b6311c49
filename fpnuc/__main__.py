"""`python -m fpnuc` is the `fpnuc` command."""

from fpnuc.cli.main import main

if __name__ == "__main__":
    main()
