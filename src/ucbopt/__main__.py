import sys

from ucbopt.cli.main import main

sys.exit(main())
