"""`python -m moving_demands_ros`."""

import sys

from moving_demands_ros.cli.main import main

sys.exit(main())
