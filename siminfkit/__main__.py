import sys

from siminfkit.cli import main

sys.exit(main())
