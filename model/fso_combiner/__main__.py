import sys

from fso_combiner.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
