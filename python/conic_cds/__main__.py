"""`python -m conic_cds` is the `conic-cds` command."""

from conic_cds._cli import main

if __name__ == "__main__":
    main(prog_name="conic-cds")
