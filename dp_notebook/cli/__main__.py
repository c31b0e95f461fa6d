"""`python -m dp_notebook.cli`, for when the script is not on the PATH."""

from dp_notebook.cli import main

raise SystemExit(main())
