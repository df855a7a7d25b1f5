"""`python -m firmflow`, for where the command is not on the path."""

from firmflow.cli import main

if __name__ == "__main__":
    main()
